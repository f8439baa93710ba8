import { once } from 'node:events'
import caching from '@fastify/caching'
import fastifyStatic from '@fastify/static'
import websocket from '@fastify/websocket'
import { bearer, defineAuthObject } from 'fastify-authority'
import CachePolicy from 'http-cache-semantics'
import Type from 'typebox'
import WebSocket from 'ws'
import { runBlock } from '../docs-blocks.js'
import { answerTo, as, byHeader, ok, rule, send, sendRaw } from '../helpers.js'
import { PUBLIC, guard, test } from './fastifies.js'

// Each test shows a trap that the docs name, and then that the docs' own code mends it.

const Order = defineAuthObject('ORDER', { id: Type.String() })
const CHECKED = { config: { authority: { checks: [Order.check(({ params }) => ({ id: params.id }))] } } }
const byToken = bearer({ realm: 'shop', verify: id => ({ id }) })
const LONG_AGO = new Date(0).toUTCString()

/** Whether a shared cache that keeps to RFC 9111 would give a stranger the answer that it got with these headers. */
async function reachesStranger (app, url, headers) {
  const { statusCode: status, headers: answered } = await sendRaw(app, `GET ${url}`, undefined, headers)
  if (status !== 200) throw new Error(`${url} answered ${status}`)
  const entry = new CachePolicy({ url, headers }, { status, headers: answered }, { shared: true })
  return entry.storable() && entry.satisfiesWithoutRevalidation({ url, headers: {} })
}

test('the docs\' hook keeps what a user got out of a shared cache', async (t, create) => {
  const root = t.testdir({ 'pay.html': 'the payroll', 'app.css': 'style' })
  for (const isMended of [false, true]) {
    const app = create()
    await guard(app, ['GET /*'], ['GET /shut'], { authenticate: [byToken, byHeader], public: ['/app.css'] })
    if (isMended) await runBlock('ecosystem.md', 'Shared caches', { app })
    await app.register(fastifyStatic, { root, maxAge: '1h' })
    app.get('/orders', (_request, reply) => reply.header('last-modified', LONG_AGO).send([]))
    app.get('/secret', (_request, reply) => reply.header('cache-control', 'no-store').send([]))

    t.equal(await reachesStranger(app, '/pay.html', { authorization: 'Bearer ana' }), !isMended)
    t.equal(await reachesStranger(app, '/orders', as('ana')), !isMended)
    t.equal(await reachesStranger(app, '/app.css', as('ana')), true, 'what is public is still cached')
    for (const line of ['GET /secret', 'GET /shut']) {
      const { headers } = await send(app, line, 'ana')
      t.equal(headers['cache-control'], 'no-store', line)
    }
  }
})

const tagged = (_request, reply) => reply.etag('v1').send('ok')
const revalidate = (app, line, user) => answerTo(app, line, user, { headers: { 'if-none-match': 'v1' } })
const guardOrders = app => guard(app, ['GET /*', Order.rule({ id: '1' })], [], { objects: [Order] })

test('@fastify/caching answers 304 before a computed check, or before the logon if it is first', async (t, create) => {
  const late = create()
  await guardOrders(late)
  await late.register(caching)
  late.get('/orders/:id', CHECKED, tagged)
  t.equal(await answerTo(late, 'GET /orders/1', 'ana'), '200')
  t.equal(await answerTo(late, 'GET /orders/2', 'ana'), '403')
  t.equal(await revalidate(late, 'GET /orders/2', 'ana'), '304')

  const early = create()
  await early.register(caching)
  await guardOrders(early)
  early.get('/prices', tagged)
  t.equal(await answerTo(early, 'GET /prices', 'ana'), '200')
  t.equal(await revalidate(early, 'GET /prices'), '304')
})

test('in the docs\' scope of its own, @fastify/caching passes by no check', async (t, create) => {
  const app = create()
  await guardOrders(app)
  await runBlock('ecosystem.md', '@fastify/caching', { app, caching, prices: { version: 'v1', list: [] } })
  app.get('/orders/:id', CHECKED, ok)
  t.equal(await answerTo(app, 'GET /prices', 'ana'), '200')
  t.equal(await revalidate(app, 'GET /prices', 'ana'), '304')
  t.equal(await revalidate(app, 'GET /prices', 'ben'), '403')
  t.equal(await revalidate(app, 'GET /prices'), '401')
  t.equal(await revalidate(app, 'GET /orders/2', 'ana'), '403')
})

test('a parameter is judged again if it changes at preValidation, but not at a later preHandler', async (t, create) => {
  const idOf = async alias => ({ latest: '13', first: '1' })[alias]
  const resolve = async ({ params }) => { params.id = await idOf(params.id) }
  const showOrder = async ({ params }) => params.id
  const ways = [
    [app => app.get('/orders/:id', { preHandler: resolve }, showOrder), '200'],
    [app => app.addHook('preHandler', resolve).get('/orders/:id', showOrder), '200'],
    [app => runBlock('security.md', 'A parameter that changes', { app, idOf, showOrder }), '403']
  ]
  for (const [declare, expected] of ways) {
    const app = create()
    await guard(app, ['GET /orders/:id'], ['GET /orders/13'])
    await declare(app)
    t.equal(await answerTo(app, 'GET /orders/latest', 'ana'), expected)
    const allowed = await send(app, 'GET /orders/first', 'ana')
    t.equal(allowed.body, '1')
  }
})

test('the docs\' error handler passes refusals on, and keeps faults to itself', async (t, create) => {
  const down = bearer({ realm: 'shop', verify () { throw Object.assign(new Error('down'), { statusCode: 503 }) } })
  async function build (setHandler) {
    const app = create()
    await setHandler(app)
    await guard(app, ['GET /orders/*', 'GET /asserted'], [], { objects: [Order], authenticate: [down, byHeader] })
    app.get('/orders/:id', CHECKED, ok)
    app.get('/asserted', async request => request.authority.assert(Order, { id: '1' }))
    app.get('/fault', PUBLIC, async () => { throw Object.assign(new Error('a secret'), { code: 7 }) })
    return app
  }
  const blunt = await build(app => app.setErrorHandler((_error, _request, reply) => reply.code(500).send()))
  const app = await build(app => runBlock('api.md', 'Errors', { app }))

  for (const [status, ...request] of [
    [400, 'GET /orders/a%2F..', 'ana'],
    [401, 'GET /orders/1'],
    [403, 'GET /orders/1', 'ben'],
    [403, 'GET /orders/1', 'ana'],
    [403, 'GET /asserted', 'ana'],
    [405, 'PUT /orders/1', 'ana'],
    [503, 'GET /orders/1', undefined, { headers: { authorization: 'Bearer a' } }]
  ]) {
    const swallowed = await send(blunt, ...request)
    t.equal(swallowed.statusCode, 500)
    const { statusCode, headers } = await send(app, ...request)
    t.equal(statusCode, status, request[0])
    t.equal(headers['cache-control'], 'no-store')
    t.equal('www-authenticate' in headers, status === 401)
    t.equal('allow' in headers, status === 405)
  }
  for (const request of [['GET /fault'], ['GET /asserted', { id: 'ana', roles: 7 }]]) {
    const response = await send(app, ...request)
    t.equal(response.statusCode, 500)
    t.strictSame(response.json(), { error: 'Internal Server Error' })
  }
})

test('the docs\' question for an open socket sees a role that the store has withdrawn', async (t, create) => {
  const stored = new Map([['ana', ['reader']]])
  const users = { find: async id => stored.has(id) ? { id, roles: stored.get(id) } : null }
  const app = create()
  await app.register(websocket)
  await guard(app, [], [], {
    policy: { roles: { reader: { allow: [rule('GET /feed')] } } },
    authenticate: bearer({ realm: 'shop', verify: users.find })
  })
  const mayGoOn = await runBlock('ecosystem.md', 'Open connections', { app, users }, 'mayGoOn')
  app.get('/feed', { websocket: true }, (socket, request) => socket.on('message', async () => {
    const asAtLogon = app.authority.profile(request.authority.user).can('GET', request.url)
    socket.send(JSON.stringify({ asAtLogon, now: await mayGoOn(request) }))
  }))
  await app.listen({ host: '127.0.0.1', port: 0 })

  const url = `ws://127.0.0.1:${app.server.address().port}/feed?since=1`
  const client = new WebSocket(url, { headers: { authorization: 'Bearer ana' } })
  t.teardown(() => client.terminate())
  await once(client, 'open')
  async function ask () {
    client.send('more')
    const [message] = await once(client, 'message')
    return JSON.parse(message)
  }
  t.strictSame(await ask(), { asAtLogon: true, now: true })
  stored.set('ana', [])
  t.strictSame(await ask(), { asAtLogon: true, now: false })
  stored.delete('ana')
  t.strictSame(await ask(), { asAtLogon: true, now: false })
})
