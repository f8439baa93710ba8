import middie from '@fastify/middie'
import t from 'tap'
import Type from 'typebox'
import { basic, bearer, defineAuthObject } from 'fastify-authority'
import { answerTo, as, basicHeader, byHeader, guardedApp, ok, rule, send, sendRaw } from '../helpers.js'

const OPTIONAL = { config: { authority: 'optional' } }
const Desk = defineAuthObject('DESK', { desk: Type.String() })
const policy = {
  roles: {
    member: { allow: [{ object: 'DESK', fields: { desk: '*' } }] },
    editor: { allow: [rule('DELETE /articles/:slug')], deny: [rule('GET /articles/*')] }
  },
  everyone: ['member'],
  users: { ana: ['editor'], eve: { locked: true } }
}

const whoAmI = async ({ authority }) => ({
  id: authority.user?.id ?? null,
  roles: authority.roles,
  desk: authority.can(Desk, { desk: 'a' })
})
const NOBODY = { id: null, roles: [], desk: false }

async function blog (t, options) {
  const app = await guardedApp(t, { policy, objects: [Desk], ...options })
  return app.get('/feed', OPTIONAL, whoAmI).get('/articles/:slug', OPTIONAL, whoAmI).delete('/articles/:slug', ok)
}

t.test('it sees who has logged on, and lets the others in with no role at all', async t => {
  const app = await blog(t, { checks: [Desk.check(() => { throw new Error('no check applies') })] })
  t.strictSame((await send(app, 'GET /feed')).json(), NOBODY)
  t.strictSame((await send(app, 'GET /feed', 'ben')).json(), { id: 'ben', roles: ['member'], desk: true })
  t.equal(await answerTo(app, 'GET /articles/a', 'ana'), '200', 'as on an authenticated route, no deny rule applies')
  t.equal(await answerTo(app, 'GET /feed', 'eve'), '401', 'a locked user is not let in as nobody')
})

t.test('credentials that were read and refused get 401, unless another authenticator knows the sender', async t => {
  const realm = 'blog'
  const token = bearer({ realm, verify: token => token === 'good' ? { id: 'ben' } : undefined })
  const app = await blog(t, {
    authenticate: [basic({ realm, validate: (_, password) => password === 'good' }), token, byHeader]
  })
  const idWith = async headers => {
    const response = await app.inject({ url: '/feed', headers })
    return response.statusCode === 200 ? response.json().id : response.statusCode
  }
  for (const [headers, expected] of [
    [{}, null],
    [{ authorization: 'Bearer good' }, 'ben'],
    [basicHeader('ana', 'good'), 'ana'],
    [{ authorization: 'Bearer stale' }, 401],
    [{ authorization: 'Bearer two words' }, 401],
    [basicHeader('ana', 'wrong'), 401],
    [{ authorization: 'Basic !' }, 401],
    [{ authorization: 'Bearer stale', ...as('cy') }, 'cy'],
    [{ authorization: 'Digest unread' }, null],
    [as({ id: 0 }), null]
  ]) t.equal(await idWith(headers), expected, JSON.stringify(headers))

  const stale = await app.inject({ url: '/feed', headers: { authorization: 'Bearer stale' } })
  t.match(stale.headers['www-authenticate'][1], 'error="invalid_token"')
})

t.test('so they do where another authenticator calls a built-in one', async t => {
  const inner = bearer({ realm: 'blog', verify: () => undefined })
  const app = await blog(t, {
    authenticate: { challenge: inner.challenge, identify: (...given) => inner.identify(...given) }
  })
  t.equal(await answerTo(app, 'GET /feed', undefined, { headers: { authorization: 'Bearer stale' } }), '401')
  t.equal(await answerTo(app, 'GET /feed'), '200')
})

t.test('an outage or a fault never makes a user nobody', async t => {
  const fail = statusCode => () => { throw Object.assign(new Error('down'), { statusCode }) }
  const down = await blog(t, { authenticate: bearer({ realm: 'blog', verify: fail(503) }) })
  t.equal(await answerTo(down, 'GET /feed', undefined, { headers: { authorization: 'Bearer a' } }), '503')
  t.equal(await answerTo(down, 'GET /feed'), '200')
  const answer = await answerTo(await blog(t, { authenticate: { challenge: 'Cookie', identify: fail() } }), 'GET /feed')
  t.equal(answer, '500')
})

t.test('a bad path gets 400, from nobody too', async t => {
  const app = await blog(t)
  for (const [user, status] of [[undefined, 400], ['ben', 400], ['eve', 401]]) {
    t.equal((await sendRaw(app, 'GET /articles/%2E%2E', user)).statusCode, status)
  }
})

t.test('for Allow, and methods that no route has, it counts as public', async t => {
  const app = await blog(t)
  app.get('/*', OPTIONAL, ok)
  for (const user of [undefined, 'ben', 'eve']) {
    t.equal(await answerTo(app, 'PUT /feed', user), '405 GET, HEAD')
    t.equal(await answerTo(app, 'OPTIONS /feed', user), '204 GET, HEAD')
  }
  t.equal(await answerTo(app, 'DELETE /articles/a'), '401')
  t.equal(await answerTo(app, 'DELETE /articles/a', 'ben'), '405 GET, HEAD')
  t.equal(await answerTo(app, 'PUT /articles/a', 'ana'), '405 GET, HEAD, DELETE')
  t.equal(await answerTo(app, 'PUT /unknown', 'ben'), '404', 'a wildcard makes no path known')
})

t.test('it opens no mount, and a public mount leaves its logon in place', async t => {
  const app = await guardedApp(t, { policy, objects: [Desk], mounts: ['/jobs', '/docs'], public: ['/docs/*'] })
  await app.register(middie)
  app.use('/jobs', (_request, response) => response.end('jobs'))
  app.get('/*', OPTIONAL, whoAmI).delete('/docs/a', { config: { authority: { checks: [] } } }, ok)

  t.strictSame([await answerTo(app, 'GET /jobs/list'), await answerTo(app, 'GET /jobs/list', 'ben')], ['401', '403'])
  t.hasStrict((await send(app, 'GET /docs/a', 'ben')).json(), { id: 'ben' })
  t.strictSame((await send(app, 'GET /docs/a')).json(), NOBODY)
  t.match(await answerTo(app, 'DELETE /docs/a', 'ben'), /^405 GET, HEAD, POST/)
})

t.test('onDecision hears of each request once, and report mode has nothing to report', async t => {
  const heard = []
  const app = await blog(t, {
    mode: 'report',
    onDecision: ({ status, reason, user }) => heard.push([status, reason, user])
  })
  for (const user of [undefined, 'ana', 'eve']) await send(app, 'GET /articles/a', user)
  t.strictSame(heard, [[200, 'allowed', undefined], [200, 'allowed', 'ana'], [401, 'locked', 'eve']])
  t.notOk(app.logs.some(({ authorityMissing }) => authorityMissing))
})

t.test('profiles, filters, menus and the manifest know it', async t => {
  const app = await blog(t)
  app.get('/view', OPTIONAL, async ({ authority }) => viewOf(authority))
  const viewOf = profile => [
    profile.can('GET', '/articles/a'),
    profile.filter('GET', '/articles/:slug').condition,
    profile.routes().some(({ method, route }) => method === 'GET' && route === '/feed')
  ]
  t.strictSame((await send(app, 'GET /view')).json(), [true, true, true])
  t.strictSame(viewOf(app.authority.profile('ana')), [true, true, true])
  t.strictSame(viewOf(app.authority.profile('eve')), [false, false, false])
  t.hasStrict(app.authority.manifest().routes[0], { url: '/feed', access: 'optional', configured: true })
})
