import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import t from 'tap'
import Type from 'typebox'
import { basic, bearer, defineAuthObject } from 'fastify-authority'
import { as, basicHeader, byHeader, guardedApp, ok, policyOf, send } from '../helpers.js'
import { runBlock } from '../docs-blocks.js'
import { openPolicy, outcome, service } from './service.js'

const realm = 'shop'
const PLAIN = 'Bearer realm="shop"'
const INVALID = 'Bearer realm="shop", error="invalid_token"'

function verify (token, request) {
  if (token === 'forged') {
    throw Object.assign(new Error(`bad token ${token}`), { code: 'BAD_SIGNATURE', statusCode: 500 })
  }
  return request.url === '/me' && token.startsWith('ok.') ? { id: token.slice(3) } : undefined
}

async function answer (app, headers) {
  const response = await app.inject({ url: '/me', headers })
  return response.headers['www-authenticate'] ?? outcome(response)
}

t.test('a token that is refused, throws or is a locked user\'s is an invalid_token, and is never logged', async t => {
  for (const each of [verify, async (...given) => verify(...given)]) {
    const app = await service(t, bearer({ realm, verify: each }), openPolicy({ ben: { locked: true } }))
    for (const [authorization, expected] of [
      ['Bearer ok.ana', 'ana'],
      ['bearer  ok.a-_~+/9==', 'a-_~+/9=='],
      ['Bearer ok.7|abc"%:,=x', '7|abc"%:,=x'],
      ['Bearer ok.zoë', INVALID],
      ['Bearer unknown', INVALID],
      ['Bearer forged', INVALID],
      ['Bearer ok.ben', INVALID],
      ['Bearer ok.ana more', INVALID],
      ['Basic ok.ana', PLAIN]
    ]) t.equal(await answer(app, { authorization }), expected, authorization)
    t.equal(await answer(app, {}), PLAIN)
    t.ok(app.logs.some(({ code }) => code === 'BAD_SIGNATURE'))
    t.notMatch(JSON.stringify(app.logs), /forged|ok\./)
  }
})

t.test('a rejection with no error refuses the token too', async t => {
  const app = await service(t, bearer({ realm, verify: () => ({ then: (resolve, reject) => reject() }) }))
  t.equal(await answer(app, { authorization: 'Bearer a' }), INVALID)
})

const SECRET = { authorization: 'Bearer s3cret' }
/** A `verify` that throws this, at once and later. */
const throwing = thrown => [() => { throw thrown }, async () => { throw thrown }]
const errorOf = (Kind, members) => Object.assign(new Kind('bad token\n    at s3cret:1:1'), members)

t.test('an outage is not a bad token: it gets its status, with an error of our own', async t => {
  for (const statusCode of [502, 503, 504]) {
    for (const verify of throwing(
      errorOf(Error, { statusCode, code: 'ECONNREFUSED', headers: { 'x-token': 's3cret' } })
    )) {
      const app = await service(t, bearer({ realm, verify }))
      app.setErrorHandler(({ statusCode, code, message }, _request, reply) => reply.send({ statusCode, code, message }))
      const response = await app.inject({ url: '/me', headers: SECRET })
      t.hasStrict(response.json(), { statusCode, code: 'FST_AUTHORITY_UNAVAILABLE' })
      t.strictSame([response.statusCode, response.headers['www-authenticate']], [statusCode, undefined])
      t.hasStrict(app.logs.find(({ level }) => level === 50), { verifyError: { code: 'ECONNREFUSED' } })
      const found = app.logs.find(({ authority }) => authority)
      t.hasStrict(found, { authority: { status: statusCode }, verifyError: { code: 'ECONNREFUSED' } })
      t.notMatch(JSON.stringify([app.logs, response.headers, response.body]), 's3cret')
    }
  }
})

/** The port of a server on loopback that treats each connection so. It closes with the test. */
async function portOf (t, onConnection) {
  const server = createServer(socket => onConnection(socket.on('error', () => {})))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => { server.close() })
  return { port: server.address().port, server }
}

t.test('a store that cannot be reached is an outage, so that a client keeps its key', async t => {
  const dropping = await portOf(t, socket => socket.once('data', () => socket.resetAndDestroy()))
  const closed = await portOf(t)
  await once(closed.server.close(), 'close')
  const refused = () => once(connect(closed.port, '127.0.0.1'), 'connect')
  const wrap = cause => { throw new Error('no look-up for s3cret', { cause }) }

  for (const [name, verify, code] of [
    ['a socket', refused, 'ECONNREFUSED'],
    ['a cause', () => refused().catch(wrap), 'ECONNREFUSED'],
    ['the cause of a cause', () => refused().catch(wrap).catch(wrap), 'ECONNREFUSED'],
    ['fetch', () => fetch(`http://127.0.0.1:${closed.port}/s3cret`), 'ECONNREFUSED'],
    ['a dropped connection', () => fetch(`http://127.0.0.1:${dropping.port}/s3cret`), 'ECONNRESET'],
    ['a name that does not resolve', () => wrap({ code: 'EAI_AGAIN' }), 'EAI_AGAIN'],
    ['a time-out', () => wrap(new DOMException('Too slow', 'TimeoutError')), DOMException.TIMEOUT_ERR]
  ]) {
    const app = await service(t, bearer({ realm, verify }))
    const response = await app.inject({ url: '/me', headers: SECRET })
    t.equal(response.statusCode, 503, name)
    t.equal(response.json().code, 'FST_AUTHORITY_UNAVAILABLE')
    t.equal(response.headers['www-authenticate'], undefined)
    t.equal(app.logs.find(({ level }) => level === 50).verifyError.code, code)
    t.notMatch(JSON.stringify([app.logs, response.body]), 's3cret')
  }
})

t.test('any other cause refuses the token, even one that leads back to itself', async t => {
  const circular = new Error('bad token')
  circular.cause = circular
  for (const thrown of [circular, new Error('bad token', { cause: { code: 'ENOENT' } })]) {
    const app = await service(t, bearer({ realm, verify: throwing(thrown)[0] }))
    t.equal(await answer(app, SECRET), INVALID)
  }
})

t.test('the log names the outage, not a later authenticator\'s refusal', async t => {
  const [down] = throwing(errorOf(Error, { code: 'ETIMEDOUT' }))
  const app = await service(t, [bearer({ realm, verify: down }), bearer({ realm, verify })])
  t.equal(await answer(app, { authorization: 'Bearer forged' }), 503)
  t.equal(app.logs.find(({ level }) => level === 50).verifyError.code, 'ETIMEDOUT')
})

t.test('during an outage, later authenticators are still asked', async t => {
  for (const down of throwing(errorOf(Error, { statusCode: 503 }))) {
    const app = await service(
      t,
      [bearer({ realm, verify: down }), bearer({ realm, verify }), byHeader],
      openPolicy({ eve: { locked: true } })
    )
    t.equal(await answer(app, { authorization: 'Bearer ok.ana' }), 'ana')
    t.equal(await answer(app, { ...SECRET, ...as('cy') }), 'cy')
    const found = await answer(app, { authorization: 'Bearer forged' })
    t.equal(found, 503, 'another issuer\'s refusal says nothing of the token')
    t.equal(outcome(await app.inject({ url: '/me', headers: { ...SECRET, ...as('eve') } })), 401)
    t.equal(outcome(await app.inject({ url: '/me' })), 401, 'with no token, nothing is down')
  }
})

t.test('the refusal\'s line names what verify threw, and a slip in its code is an error too', async t => {
  for (const [thrown, verifyError, errors] of [
    [errorOf(Error, { name: 'JWTExpired', code: 'ERR_JWT_EXPIRED' }), { name: 'JWTExpired', code: 'ERR_JWT_EXPIRED' }, 0],
    [errorOf(SyntaxError, { code: 7, statusCode: 501 }), { name: 'SyntaxError', code: 7 }, 0],
    [errorOf(TypeError, { code: { token: 's3cret' } }), { name: 'TypeError' }, 1],
    [errorOf(Error), { name: 'Error' }, 0],
    [errorOf(ReferenceError), { name: 'ReferenceError' }, 1],
    ['s3cret', {}, 0]
  ]) {
    const app = await service(t, bearer({ realm, verify: throwing(thrown)[1] }))
    t.equal(await answer(app, SECRET), INVALID)
    const { frames = [], ...logged } = app.logs.find(({ msg }) => msg === 'access refused').verifyError
    t.strictSame(logged, verifyError)
    const needsFrames = thrown instanceof Error && thrown.name !== 'JWTExpired'
    t.equal(/^at errorOf .*bearer\.test\.js:\d+/.test(frames[0]), needsFrames, 'the frames show where it was thrown')
    const faults = app.logs.filter(({ level }) => level === 50)
    t.equal(faults.length, errors)
    for (const { frames } of faults) t.match(frames[0], /^at errorOf .*bearer\.test\.js/)
    t.notMatch(JSON.stringify(app.logs), 's3cret')
  }
})

t.test('each 403 and 405 to a token\'s user says insufficient_scope, and none to another user does', async t => {
  const Desk = defineAuthObject('DESK', { desk: Type.String() })
  const authenticate = [byHeader, bearer({ realm, verify: id => ({ id }) }), basic({ realm, validate: () => true })]
  const app = await guardedApp(t, {
    authenticate,
    objects: [Desk],
    policy: policyOf(['GET /open', 'GET /checked', 'GET /asserted'])
  })
  app.get('/open', ok).get('/shut', ok)
  app.get('/checked', { config: { authority: { checks: [Desk.check(() => ({ desk: 'a' }))] } } }, ok)
  app.get('/asserted', async request => request.authority.assert(Desk, { desk: 'a' }))

  for (const [line, status] of [
    ['GET /shut', 403], ['PUT /open', 405], ['GET /checked', 403], ['GET /asserted', 403], ['GET /open', 200],
    ['OPTIONS /open', 204]
  ]) {
    const answerWith = async headers => {
      const response = await send(app, line, undefined, { headers })
      return [response.statusCode, response.headers['www-authenticate']]
    }
    const challenge = status >= 400 ? 'Bearer realm="shop", error="insufficient_scope"' : undefined
    t.strictSame(await answerWith({ authorization: 'Bearer ana' }), [status, challenge], line)
    t.strictSame(await answerWith({ authorization: 'Bearer ben', ...as('ana') }), [status, undefined])
    t.strictSame(await answerWith(basicHeader('ana', 'a')), [status, undefined])
  }
})

t.test('a challenge of the app\'s own is sent, with the error added', async t => {
  const documented = await runBlock('authentication.md', 'Several at once', { bearer, verify }, 'withMetadata')
  const metadata = 'Bearer resource_metadata="https://shop.example/.well-known/oauth-protected-resource"'
  for (const [authenticate, challenge, start] of [
    [documented, metadata, `${metadata}, `],
    [{ ...bearer({ realm, verify }), challenge: 'Bearer' }, 'Bearer', 'Bearer ']
  ]) {
    const app = await service(t, authenticate, policyOf(['GET /me']))
    t.equal(await answer(app, {}), challenge)
    t.equal(await answer(app, { authorization: 'Bearer forged' }), `${start}error="invalid_token"`)
    t.equal(await answer(app, { authorization: 'Bearer ok.ben' }), `${start}error="insufficient_scope"`)
    t.equal(await answer(app, { authorization: 'Bearer ok.ana' }), 'ana')
  }
})

t.test('basic() takes a challenge of the app\'s own too', async t => {
  const challenge = 'Basic realm="staff"'
  const app = await service(t, { ...basic({ realm, validate: name => name === 'ben' }), challenge }, policyOf())
  t.equal(await answer(app, {}), challenge)
  t.equal(await answer(app, basicHeader('ana', 'a')), challenge)
  t.equal(await answer(app, basicHeader('ben', 'a')), 403)
})

t.test('bad options are refused', async t => {
  for (const options of [null, { realm }, { verify }, { realm, verify, cache: true }]) {
    t.throws(() => bearer(options), { code: 'FST_AUTHORITY_INVALID_OPTIONS', message: /bearer\(\)/ })
  }
})

t.test('of several authenticators the first identity wins, and a refusal has each one\'s challenge', async t => {
  const app = await service(
    t,
    [basic({ realm, validate: async name => name === 'ana' }), bearer({ realm, verify }), byHeader],
    openPolicy({ eve: { locked: true } })
  )
  const challenges = second => ['Basic realm="shop", charset="UTF-8"', second, byHeader.challenge]
  t.equal(await answer(app, { ...basicHeader('ana', 'a'), ...as('cy') }), 'ana')
  t.equal(await answer(app, { authorization: 'Bearer ok.ben', ...as('cy') }), 'ben')
  t.equal(await answer(app, { authorization: 'Bearer forged', ...as('cy') }), 'cy')
  t.strictSame(await answer(app, basicHeader('ben', 'a')), challenges(PLAIN))
  const found = await answer(app, { authorization: 'Bearer ok.eve', ...as('cy') })
  t.strictSame(found, challenges(INVALID), 'a locked user gets no second try')
})
