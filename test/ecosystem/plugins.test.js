import { fileURLToPath } from 'node:url'
import autoload from '@fastify/autoload'
import basicAuth from '@fastify/basic-auth'
import cookie from '@fastify/cookie'
import jwt from '@fastify/jwt'
import rateLimit from '@fastify/rate-limit'
import session from '@fastify/session'
import { basic, bearer } from 'fastify-authority'
import { answerTo, basicHeader, ok, send } from '../helpers.js'
import { PUBLIC, answers, guard, test, testBothOrders } from './fastifies.js'

const SECRET = 'for these tests alone, and long enough'

testBothOrders('@fastify/jwt verifies a bearer token', async (t, create, inOrder) => {
  for (const verify of [(token, { server }) => server.jwt.verify(token), (_token, request) => request.jwtVerify()]) {
    const app = create()
    await inOrder(() => app.register(jwt, { secret: SECRET }), () =>
      guard(app, ['GET /a'], [], { authenticate: bearer({ realm: 'test', verify }) }))
    app.get('/a', ok)
    const holding = claims => ({ authorization: `Bearer ${app.jwt.sign(claims)}` })
    await answers(t, app, undefined, { 'GET /a': '200', 'PUT /a': '405 GET, HEAD' }, holding({ id: 'ana' }))
    await answers(t, app, undefined, { 'GET /a': '403' }, holding({ id: 'ben' }))
    for (const headers of [
      holding({ id: 'ana', exp: 1 }),
      holding({ sub: 'ana' }),
      { authorization: 'Bearer a.b.c' }
    ]) {
      const response = await send(app, 'GET /a', undefined, { headers })
      t.hasStrict(response, {
        statusCode: 401,
        headers: { 'www-authenticate': 'Bearer realm="test", error="invalid_token"' }
      })
    }
  }
})

testBothOrders('@fastify/session gives an identity only if it comes first', async (t, create, inOrder, isBefore) => {
  const app = create()
  await inOrder(
    () => app.register(cookie).register(session, { secret: SECRET, cookie: { secure: false } }),
    () => guard(app, ['GET /a'], [], {
      authenticate: { challenge: 'Cookie', identify: request => request.session?.user }
    })
  )
  app.get('/a', ok).post('/logon', PUBLIC, async request => { request.session.user = { id: 'ana' } })
  const [{ name, value }] = (await send(app, 'POST /logon')).cookies
  await answers(t, app, undefined, { 'GET /a': '401' })
  await answers(
    t,
    app,
    undefined,
    { 'GET /a': isBefore ? '200' : '401', 'PUT /a': isBefore ? '405 GET, HEAD' : '401' },
    { cookie: `${name}=${encodeURIComponent(value)}` }
  )
})

async function fourTimes (app, ...request) {
  const statuses = []
  while (statuses.length < 4) statuses.push(await answerTo(app, ...request))
  return statuses.join(' ')
}

testBothOrders('@fastify/rate-limit counts what the guard let through, and can count by user', async (t, create, inOrder) => {
  const app = create()
  await inOrder(
    () => app.register(rateLimit, { max: 2, timeWindow: '1 hour', keyGenerator: request => request.authority.user.id }),
    () => guard(app, ['GET /a'])
  )
  app.get('/a', ok)
  t.equal(await fourTimes(app, 'GET /a'), '401 401 401 401')
  t.equal(await fourTimes(app, 'GET /a', 'ana'), '200 200 429 429')
  t.equal(await fourTimes(app, 'GET /a', { id: 'ben', roles: ['role'] }), '200 200 429 429')
})

test('@fastify/rate-limit counts failed logons from a hook before the guard', async (t, create) => {
  const app = create()
  await app.register(rateLimit, { global: false })
  app.addHook('onRequest', app.rateLimit({ max: 2, timeWindow: '1 hour' }))
  await guard(app, ['GET /a'])
  app.get('/a', ok)
  t.equal(await fourTimes(app, 'GET /a'), '401 401 429 429')
  t.equal(await answerTo(app, 'GET /nowhere'), '429')
})

testBothOrders('the app\'s own @fastify/basic-auth keeps its own users', async (t, create, inOrder) => {
  const app = create()
  await inOrder(
    () => app.register(basicAuth, {
      authenticate: { realm: 'metrics' },
      async validate (name) { if (name !== 'monitor') throw new Error('no') }
    }),
    () => guard(app, ['GET /a'], [], { authenticate: basic({ realm: 'shop', validate: name => name === 'ana' }) })
  )
  app.get('/a', ok).get('/metrics', { ...PUBLIC, onRequest: app.basicAuth }, ok)
  await answers(t, app, undefined, { 'GET /a': '200', 'GET /metrics': '401' }, basicHeader('ana', 'x'))
  await answers(t, app, undefined, { 'GET /a': '401', 'GET /metrics': '200' }, basicHeader('monitor', 'x'))
  t.match((await send(app, 'GET /a')).headers['www-authenticate'], 'realm="shop"')
  t.match((await send(app, 'GET /metrics')).headers['www-authenticate'], 'realm="metrics"')
})

testBothOrders('the routes that @fastify/autoload finds are guarded', async (t, create, inOrder, isBefore) => {
  const app = create()
  const load = folder => () => {
    app.register(autoload, { dir: fileURLToPath(new URL(`autoloaded/${folder}`, import.meta.url)), routeParams: true })
  }
  await inOrder(load('routes'), load('plugins'))
  await answers(t, app, undefined, { 'GET /orders': '401', 'GET /orders/1/lines': '401' })
  await answers(t, app, 'ana', {
    'GET /orders/': '200',
    'HEAD /orders': '200',
    'POST /orders': '405 GET, HEAD',
    'GET /orders/1/lines': '200',
    'GET /orders/2/lines': '403'
  })
  t.equal(app.warnings.some(message => message.includes('await')), isBefore)
})
