import middie from '@fastify/middie'
import swagger from '@fastify/swagger'
import Type from 'typebox'
import t from 'tap'
import authority, { bearer, defineAuthObject } from 'fastify-authority'
import { answerTo, bareApp, byHeader, exactly, guardedApp, ok, rule, send, sendRaw } from '../helpers.js'
import { at } from '../model/service.js'

const Article = defineAuthObject('ARTICLE', { state: Type.String() })
const policy = {
  roles: {
    reader: {
      allow: [rule('GET /*'), Article.rule({ state: 'published' }), Article.rule({ state: { not: '$user.id' } })],
      deny: [rule('GET /articles/13')]
    },
    member: { allow: [rule('POST /articles/:id'), Article.rule({ state: 'draft' })] },
    admin: { allow: [rule('* /*')] }
  },
  visitors: ['reader'],
  everyone: ['member'],
  users: { ana: ['admin'], lou: { locked: true } }
}
const given = authority => ({ config: { authority } })
const VISITORS = given({ visitors: true })
const byQuery = Article.check(({ query }) => ({ state: query.state }))

async function asserting ({ authority, query }) {
  authority.assert(Article, { state: query.state })
  return 'ok'
}

async function service (t, options) {
  const app = await guardedApp(t, { policy, objects: [Article], ...options })
  app.get('/articles/:id', { ...VISITORS, schema: { params: Type.Object({ id: Type.Integer() }) } }, ok)
  app.post('/articles/:id', VISITORS, ok)
  app.get('/pages/:name', VISITORS, ok)
  app.get('/checked', given({ visitors: true, checks: [byQuery] }), ok)
  app.get('/drafts', given({ visitors: true, checks: [Article.check({ state: 'draft' })] }), ok)
  app.post('/objects', given({ visitors: true, resource: false, checks: [byQuery] }), ok)
  app.get('/asserted', VISITORS, asserting)
  app.get('/guarded', ok)
  app.get('/unmarked', given({ visitors: false }), ok)
  app.get('/me', given('authenticated'), ok)
  return app
}

/** The profile that the handler of a route with this config gets for a request with no logon. */
async function profileOn (t, config) {
  const app = await service(t)
  let profile
  app.get('/here', given(config), async request => {
    profile = request.authority
    return 'ok'
  })
  await send(app, 'GET /here')
  return profile
}

for (const mode of ['enforce', 'report']) {
  t.test(`in ${mode} mode, whatever refuses a visitor answers 401 with the challenges`, async t => {
    const authenticate = [byHeader, bearer({ realm: 'news', verify: () => undefined })]
    const app = await service(t, { mode, authenticate })
    const refused = {
      'a role of everyone': 'POST /articles/1',
      'a deny rule': 'GET /articles/13',
      'a deny rule, after validation': 'GET /articles/013',
      'a constant check': 'GET /drafts',
      'a computed check, in which $user.id is missing': 'GET /checked?state=draft',
      'a check with resource: false': 'POST /objects?state=draft',
      assert: 'GET /asserted?state=draft',
      'a route that does not say so': 'GET /guarded',
      'visitors: false': 'GET /unmarked',
      'an authenticated route': 'GET /me',
      'a method that no route has': 'DELETE /articles/1',
      OPTIONS: 'OPTIONS /articles/1'
    }
    for (const [name, line] of Object.entries(refused)) {
      const { statusCode, headers } = await send(app, line)
      t.strictSame(
        [statusCode, [headers['www-authenticate']].flat().join(', '), headers['cache-control'], headers.allow],
        [401, 'Test realm="test", Bearer realm="news"', 'no-store', undefined],
        name
      )
    }
    for (const line of ['GET /articles/1', 'HEAD /articles/1', 'GET /checked', 'POST /objects', 'GET /asserted']) {
      t.equal(await answerTo(app, `${line}?state=published`), '200', line)
    }
  })
}

t.test('a failed assert has the challenges behind the app\'s own error handler too', async t => {
  const app = await guardedApp(t, { policy, objects: [Article] })
  app.setErrorHandler((error, request, reply) => reply.send({ why: error.decision.reason }))
  app.get('/asserted', VISITORS, asserting)
  const { statusCode, headers, body } = await send(app, 'GET /asserted?state=draft')
  t.strictSame([statusCode, headers['www-authenticate'], body], [401, byHeader.challenge, '{"why":"unauthenticated"}'])
})

t.test('of two routes that differ in their constraints, only the one that says so takes visitors', async t => {
  const app = await guardedApp(t, { policy, objects: [Article] })
  app.get('/:id', { ...VISITORS, constraints: { host: 'news.test' } }, ok)
  app.get('/:id', { ...given({ checks: [] }), constraints: { host: 'desk.test' } }, ok)
  t.equal(await answerTo(app, 'GET /1', undefined, { headers: { host: 'news.test' } }), '200')
  t.equal(await answerTo(app, 'GET /1', undefined, { headers: { host: 'desk.test' } }), '401')
  t.throws(() => app.authority.profile('ana').filter('GET', '/:id'), { message: /not guarded alike/ })
})

t.test('a reload and the clock change what visitors hold', async t => {
  const changing = { ...policy, visitors: [{ role: 'reader', until: '2030-01-01' }] }
  const app = await service(t, { policy: changing })
  const answerOn = day => at(Date.parse(day), () => answerTo(app, 'GET /pages/a'))
  t.equal(await answerOn('2030-01-01'), '200')
  t.equal(await answerOn('2030-01-02'), '401')
  t.equal(await answerOn('2030-01-01'), '200')

  changing.visitors = []
  await app.authority.reload()
  t.equal(await answerOn('2030-01-01'), '401')
})

t.test('a policy with no visitors lets none in', async t => {
  const app = await service(t, { policy: { roles: policy.roles, everyone: ['admin'] } })
  t.equal(await answerTo(app, 'GET /articles/1'), '401')
})

t.test('a logged-on user holds none of the visitors\' roles', async t => {
  const app = await service(t)
  t.equal(await answerTo(app, 'GET /articles/1', 'ben'), '405 POST', 'no allow, and the route counts as guarded')
  t.equal(await answerTo(app, 'GET /articles/13', 'ana'), '200', 'no deny')
  t.equal(await answerTo(app, 'GET /asserted?state=published', 'ana'), '403')
  t.equal(await answerTo(app, 'GET /checked?state=published', 'ana'), '403')
})

t.test('a bad path is 400; stale credentials and locks are 401', async t => {
  const app = await service(t, { authenticate: [byHeader, bearer({ realm: 'news', verify: () => undefined })] })
  t.equal((await sendRaw(app, 'GET /pages/..')).statusCode, 400)
  t.equal(await answerTo(app, 'GET /pages/a', undefined, { headers: { authorization: 'Bearer old' } }), '401')
  t.equal(await answerTo(app, 'GET /pages/a', 'lou'), '401')
})

t.test('the scope\'s checks apply to a visitor', async t => {
  const app = await service(t, { checks: [byQuery] })
  t.equal(await answerTo(app, 'GET /pages/a?state=published'), '200')
  t.equal(await answerTo(app, 'GET /pages/a?state=draft'), '401')
})

t.test('a request with no logon holds objects only on a route that takes visitors', async t => {
  const row = { state: 'published' }
  const holdingsOf = profile =>
    [profile.user, profile.roles, profile.can(Article, row), profile.filter(Article).matches(row)]
  t.strictSame(holdingsOf(await profileOn(t, { visitors: true })), [undefined, ['reader'], true, true])

  for (const config of ['optional', 'public']) {
    const profile = await profileOn(t, config)
    t.strictSame(holdingsOf(profile), [undefined, [], false, false], config)
    t.throws(() => profile.assert(Article, row), { statusCode: 403 })
  }
})

t.test('a question about a URL or a route is answered as that route would answer it', async t => {
  for (const config of [{ visitors: true }, 'optional', 'public']) {
    const profile = await profileOn(t, config)
    const rows = profile.filter('GET', '/articles/:id')
    t.strictSame(['/articles/1', '/articles/13', '/guarded'].map(url => profile.can('GET', url)), [true, false, false])
    t.strictSame([rows.matches({ id: '1' }), rows.matches({ id: '13' })], [true, false])
    t.strictSame(profile.allowed('/articles/1'), ['GET', 'HEAD'])
    t.equal(profile.explain('POST', '/articles/1').status, 401)
    t.strictSame(profile.routes().filter(({ method }) => method !== 'HEAD'), [
      { method: 'GET', route: '/articles/:id', conditional: true },
      { method: 'GET', route: '/pages/:name' },
      { method: 'GET', route: '/checked', conditional: true },
      { method: 'POST', route: '/objects', conditional: true },
      { method: 'GET', route: '/asserted' },
      { method: 'GET', route: '/here' }
    ])
  }
})

t.test('a mount takes no visitors, whatever the route behind it says', async t => {
  const app = await service(t, { mounts: ['/pages'] })
  await app.register(middie)
  app.use('/pages', (request, response) => response.end('middleware'))
  app.get('/menu', VISITORS, async request => request.authority.routes())
  t.equal(await answerTo(app, 'GET /pages/a'), '401')
  t.equal(await answerTo(app, 'GET /pages/a', 'ana'), '200')
  t.strictSame((await send(app, 'GET /menu')).json().filter(({ route }) => route.startsWith('/pages')), [])
})

t.test('onDecision is told what refused a visitor', async t => {
  const decisions = []
  const app = await service(t, { onDecision: decision => { decisions.push(decision) } })
  await send(app, 'GET /articles/13')
  await send(app, 'GET /drafts')
  t.matchStrict(decisions, exactly(
    { status: 401, reason: 'unauthenticated', role: 'reader', rule: { effect: 'deny' } },
    { status: 401, reason: 'unauthenticated', object: 'ARTICLE', field: 'state' }
  ))
})

t.test('a slip in the config stops start-up', async t => {
  const slips = [
    { visitors: 'true' }, { visitors: ['reader'] }, { visitors: undefined }, { visitor: true },
    { visitors: true, checks: undefined }, { visitors: true, resource: false }
  ]
  for (const config of slips) {
    const app = await guardedApp(t)
    const start = async () => app.get('/a', given(config), ok).ready()
    await t.rejects(start, { code: 'FST_AUTHORITY_INVALID_ROUTE', message: /GET \/a/ }, JSON.stringify(config))
  }
})

t.test('the manifest marks just the routes that take visitors', async t => {
  const app = await service(t)
  await app.ready()
  const { routes } = app.authority.manifest()
  t.equal(routes.find(({ url }) => url === '/checked').visitors, true)
  t.equal('visitors' in routes.find(({ url }) => url === '/unmarked'), false)
})

t.test('OpenAPI shows the logon as optional, unless a mount is in front', async t => {
  const app = bareApp(t)
  const authenticate = bearer({ realm: 'news', verify: () => undefined })
  await app.register(swagger, { openapi: {} })
  await app.register(authority, { policy, objects: [Article], authenticate, mounts: ['/jobs'] })
  app.get('/articles', VISITORS, ok)
  app.get('/jobs/list', VISITORS, ok)
  await app.ready()

  const { '/articles': { get: open }, '/jobs/list': { get: mounted } } = app.swagger().paths
  t.equal(mounted.security.length, 1)
  t.strictSame(open.security, [...mounted.security, {}])
  t.strictSame(open['x-authority'], { access: 'rules', objects: [], visitors: true })
  t.strictSame(mounted['x-authority'], { access: 'rules', objects: [] })
})
