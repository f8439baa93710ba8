import { pathToFileURL } from 'node:url'
import fastifyBasicAuth from '@fastify/basic-auth'
import t from 'tap'
import authority, { basic } from 'fastify-authority'
import { bareApp, basicHeader, until } from '../helpers.js'
import { fileOf, logged, replace } from '../load/sources/files.js'
import { COFFEE, COFFEE_APR1, TEA } from './hashes.js'
import { logOn, openPolicy, outcome, service, stopClock, tryLogOn, whoAmI } from './service.js'

const realm = 'shop'
const validate = (name, password) => password === 'coffee'

t.test('validate gets the name, the password and the request, and may be synchronous or not', async t => {
  const check = (name, password, request) =>
    request.url === '/me' && ['på:ss', '暗号'].includes(password) && (name === 'ana' || { id: `staff:${name}` })
  for (const each of [check, async (...given) => check(...given)]) {
    const app = await service(t, basic({ realm, validate: each }))
    t.strictSame(
      [await tryLogOn(app, 'ana', 'på:ss'), await tryLogOn(app, 'zoë', '暗号'), await tryLogOn(app, 'ana', 'på')],
      ['ana', 'staff:zoë', 401]
    )
  }
})

t.test('only true or an identity lets a user in', async t => {
  for (const result of [undefined, null, 1, 'true', 'ana', [], {}, { id: 0 }, { id: '' }, new Error('no')]) {
    t.equal(await tryLogOn(await service(t, basic({ realm, validate: () => result })), 'ana', 'coffee'), 401)
  }
})

t.test('a throw from validate is a fault, not a 401', async t => {
  const app = await service(
    t,
    basic({
      realm,
      validate: async name => { throw Object.assign(new Error('down'), name === 'ben' && { statusCode: 429 }) }
    })
  )
  t.strictSame([await tryLogOn(app, 'ana', 'a'), await tryLogOn(app, 'ben', 'a')], [500, 429])
})

t.test('a malformed header gets the challenge, and never the last user\'s logon', async t => {
  const app = await service(t, basic({ realm: 'the "shop" \\', validate: () => true }))
  for (const authorization of [
    undefined, '', 'Basic', 'Basic !', `Basic ${btoa('ana')}`, `Basic ${btoa('ana\n:a')}`, `Bearer ${btoa('ana:a')}`
  ]) {
    t.equal(outcome(await app.inject({ url: '/me', headers: { authorization: `bAsIc ${btoa('ana:a')}` } })), 'ana')
    const response = await app.inject({ url: '/me', headers: authorization === undefined ? {} : { authorization } })
    t.hasStrict(response, {
      statusCode: 401,
      headers: { 'www-authenticate': 'Basic realm="the \\"shop\\" \\\\", charset="UTF-8"' }
    })
  }
})

t.test('any number of spaces may follow the scheme', async t => {
  const app = await service(t, basic({ realm, validate: () => true }))
  t.equal(outcome(await app.inject({ url: '/me', headers: { authorization: `Basic   ${btoa('ana:a')}` } })), 'ana')
})

t.test('a realm with an accent is sent as Latin-1, with a body or without', async t => {
  const app = await service(t, basic({ realm: 'Café', validate: () => true }))
  app.addHook('onSend', async (_request, _reply, payload) => payload?.trim())
  const origin = await app.listen({ host: '127.0.0.1', port: 0 })
  for (const line of ['GET /me', 'HEAD /me', 'POST /me', 'GET /unknown']) {
    const [method, path] = line.split(' ')
    // fetch reads each byte of a header as one character.
    const response = await fetch(origin + path, { method })
    t.equal(response.headers.get('www-authenticate'), 'Basic realm="Café", charset="UTF-8"', line)
    if (method !== 'HEAD') t.equal((await response.json()).code, 'FST_AUTHORITY_UNAUTHENTICATED')
  }
  t.equal(await tryLogOn(app, 'zoë', 'a'), 'zoë')
})

t.test('validate is remembered only if it asks, and then for a minute', async t => {
  const pass = stopClock(t)
  for (const [cache, expected] of [[undefined, 3], [false, 3], [true, 2]]) {
    let calls = 0
    const app = await service(t, basic({ realm, cache, validate: () => ++calls > 0 }))
    for (let round = 0; round < 3; round++, pass(40_000)) await logOn(app, 'ana', 'coffee')
    t.equal(calls, expected)
  }
})

t.test('bad options are refused', async t => {
  for (const [options, message] of [
    [undefined, /takes an object of options/],
    [{ realm, htpassword: 'a' }, /has no option "htpassword"; did you mean "htpasswd"\?/],
    [{ validate }, /needs a "realm"/],
    [{ realm: 'a\r\nb', validate }, /needs a "realm"/],
    [{ realm }, /needs either/],
    [{ realm, validate, htpasswd: 'a' }, /needs either/],
    [{ realm, htpasswd: '' }, /needs either/],
    [{ realm, htpasswd: new URL('http://localhost/users') }, /needs either/],
    [{ realm, validate, cache: 60 }, /"cache"/],
    [{ realm, htpasswd: 'a', cache: false }, /"cache"/]
  ]) t.throws(() => basic(options), { code: 'FST_AUTHORITY_INVALID_OPTIONS', message })
})

t.test('it may be wrapped by spreading, and says so if it is wrapped otherwise', async t => {
  const wrap = inner => async (request, reply) => {
    const identity = await inner.identify(request, reply)
    return identity && { id: `staff:${identity.id}` }
  }
  const [spread, hidden] = [basic({ realm, validate }), basic({ realm, validate })]
  t.equal(await tryLogOn(await service(t, { ...spread, identify: wrap(spread) }), 'ana', 'coffee'), 'staff:ana')
  const response = await logOn(
    await service(t, { challenge: hidden.challenge, identify: wrap(hidden) }),
    'ana',
    'coffee'
  )
  t.matchStrict(response.json(), { statusCode: 500, message: /to wrap it, spread it/ })
})

t.test('it lives beside the app\'s own @fastify/basic-auth, registered before or after', async t => {
  const own = app =>
    app.register(fastifyBasicAuth, { validate: async name => { if (name !== 'own') throw new Error('no') } })
  const ours = app => app.register(authority, { policy: openPolicy(), authenticate: basic({ realm, validate }) })
  for (const order of [[own, ours], [ours, own]]) {
    const app = bareApp(t)
    for (const register of order) await register(app)
    app.get('/me', whoAmI)
    app.get('/own', { config: { authority: 'public' }, onRequest: app.basicAuth }, async () => 'own')
    const logons = [['ana', 'coffee', '/me'], ['own', 'a', '/me'], ['own', 'a', '/own'], ['ana', 'coffee', '/own']]
    t.strictSame(await Promise.all(logons.map(logon => tryLogOn(app, ...logon))), ['ana', 401, 'own', 401])
  }
})

t.test('sibling scopes and other apps may share one authenticator, which runs until the last closes', async t => {
  const path = fileOf(t, 'users', `ana:${COFFEE_APR1}\n`)
  const authenticate = basic({ realm, htpasswd: pathToFileURL(path) })
  const app = bareApp(t)
  for (const prefix of ['/a', '/b']) {
    await app.register(async scope => {
      await scope.register(authority, { policy: openPolicy(), authenticate })
      scope.get('/me', whoAmI)
    }, { prefix })
  }
  t.strictSame(
    [await tryLogOn(app, 'ana', 'coffee', '/a/me'), await tryLogOn(app, 'ana', 'coffee', '/b/me')],
    ['ana', 'ana']
  )
  t.equal(logged(app, 'warn').length, 1, 'the file is read once')

  const second = await service(t, authenticate)
  await app.close()
  replace(path, `ana:${TEA}\n`)
  await until(async () => await tryLogOn(second, 'ana', 'tea') === 'ana')
  await second.close()

  replace(path, `ana:${COFFEE}\n`)
  const third = await service(t, authenticate)
  t.strictSame([await tryLogOn(third, 'ana', 'tea'), await tryLogOn(third, 'ana', 'coffee')], [401, 'ana'])
})

t.test('of two files, the first that knows the password wins', async t => {
  const from = (name, content) => basic({ realm: name, htpasswd: fileOf(t, name, content) })
  const app = await service(t, [from('staff', `ana:${COFFEE}`), from('guests', `ben:${TEA}`)])
  t.strictSame([await tryLogOn(app, 'ana', 'coffee'), await tryLogOn(app, 'ben', 'tea')], ['ana', 'ben'])
  const { headers } = await app.inject({ url: '/me', headers: basicHeader('ana', 'tea') })
  t.strictSame(headers['www-authenticate'], [
    'Basic realm="staff", charset="UTF-8"',
    'Basic realm="guests", charset="UTF-8"'
  ])
})
