import t from 'tap'
import Type from 'typebox'
import authority, { DUMMY, defineAuthObject } from 'fastify-authority'
import { answerTo, bareApp, byHeader, guardedApp, ok, policyOf, send } from '../helpers.js'

const Refund = defineAuthObject('REFUND', { amount: Type.Number() })
const objects = [Refund]

async function shop (t, options) {
  const policy = policyOf(['GET,POST /orders/:id', Refund.rule({ amount: { to: 500 } })], ['* /orders/13'])
  const app = await guardedApp(t, { objects, policy, ...options })
  app.get('/orders/:id', ok)
  app.post('/orders/:id', { config: { authority: { checks: [Refund.check(({ body }) => body)] } } }, ok)
  app.delete('/orders/:id', ok)
  app.get('/health', { config: { authority: 'public' } }, ok)
  return app
}

t.test('explain gives the verdict with its grounds', async t => {
  const ana = (await shop(t)).authority.profile('ana')
  const asked = { user: 'ana', route: '/orders/:id', resource: '/orders/1', allow: ['GET', 'HEAD', 'POST'] }
  const granted = {
    ...asked,
    allowed: true,
    status: 200,
    reason: 'allowed',
    role: 'role',
    rule: { effect: 'allow', method: ['GET', 'POST'], resource: '/orders/:id', place: 'policy.roles.role.allow[0]' }
  }
  t.strictSame(ana.explain('get', '/orders/%31?x=1'), { ...granted, method: 'GET' })
  t.strictSame(ana.explain('POST', '/orders/1'), { ...granted, method: 'POST', conditional: true })
  for (const method of ['DELETE', 'PUT']) {
    t.strictSame(ana.explain(method, '/orders/1'), {
      ...asked,
      allowed: false,
      status: 405,
      reason: 'no-method',
      method
    })
  }
  t.hasStrict(ana.explain('GET', '/orders/13'), {
    status: 403,
    reason: 'denied',
    rule: { effect: 'deny', resource: '/orders/13' }
  })
  t.hasStrict(ana.explain('GET', '/orders/..%2F'), { status: 400, reason: 'bad-path' })
  t.hasStrict(ana.explain('GET', '/health'), { allowed: true, reason: 'public' })
  t.strictSame(ana.explain('GET', '/nowhere'), {
    allowed: false,
    status: 404,
    reason: 'no-route',
    user: 'ana',
    method: 'GET',
    allow: []
  })
})

t.test('can and allowed take a URL as a request spells it', async t => {
  const ana = (await shop(t)).authority.profile('ana')
  const found = [
    '/orders/1', 'http://shop.test/orders/1', '/orders/13', '/orders/%', 'orders/1', ''
  ].map(url => ana.can('get', url))
  t.strictSame(found, [true, true, false, false, false, false])
  t.strictSame(
    [ana.allowed('/orders/1'), ana.allowed('/orders/13'), ana.allowed('/nowhere')],
    [['GET', 'HEAD', 'POST'], [], []]
  )
})

t.test('a request\'s profile asks with that request\'s host and version, and an absolute URL with its own host', async t => {
  const app = await guardedApp(t, { policy: policyOf(['* /*']) })
  app.get('/a', { constraints: { host: 'a.test' } }, ok)
  app.put('/a', { constraints: { version: '2.0.0' } }, ok)
  app.get('/ask', async request => request.authority.allowed('/a'))
  app.get('/ask', { constraints: { version: '2.0.0' } }, async request => request.authority.allowed('/a'))
  const asked = async headers => (await send(app, 'GET /ask', 'ana', { headers })).json()
  t.strictSame(
    [await asked({ host: 'a.test' }), await asked({ host: 'b.test' }), await asked({ 'accept-version': '2.x' })],
    [['GET', 'HEAD'], [], ['PUT']]
  )
  t.strictSame(['/a', 'http://a.test/a'].map(url => app.authority.profile('ana').can('GET', url)), [false, true])
})

t.test('request.authority is the user\'s, and nobody\'s on a public route, before the guard and after a 401', async t => {
  const seen = []
  const see = ({ authority }) => seen.push([
    authority.user?.id,
    authority.roles,
    authority.can('GET', '/health'),
    authority.can('GET', '/orders/1'),
    authority.can(Refund, { amount: 1 })
  ])
  const app = await shop(t, {
    policy: {
      ...policyOf(['GET /*', Refund.rule({ amount: '*' })]),
      users: { ana: ['role'], ben: { roles: ['role'], locked: true } }
    }
  })
  app.addHook('onSend', async request => { see(request) })
  await send(app, 'GET /orders/1', 'ana')
  await send(app, 'GET /health', 'ana')
  await send(app, 'GET /orders/1', 'ben')
  const nobody = [undefined, [], true, false, false]
  t.strictSame(seen, [['ana', ['role'], true, true, true], nobody, nobody])
  t.notOk(app.authority.profile('ben').can(Refund, { amount: 1 }))

  const early = bareApp(t)
  early.addHook('onRequest', async request => request.authority.assert(Refund, { amount: 1 }))
  await early.register(authority, { objects, authenticate: byHeader, policy: policyOf([Refund.rule({ amount: '*' })]) })
  t.equal(await answerTo(early, 'GET /', 'ana'), '403')
})

t.test('assert throws the 403 and logs it, in report mode too', async t => {
  for (const mode of ['enforce', 'report']) {
    const app = await shop(t, { mode })
    app.get('/refund/:amount', { config: { authority: 'authenticated' } }, async ({ authority, params }) => {
      authority.assert(Refund, { amount: Number(params.amount) })
      return 'refunded'
    })
    t.equal(await answerTo(app, 'GET /refund/500', 'ana'), '200')
    const refused = await send(app, 'GET /refund/501', 'ana')
    t.strictSame(
      [refused.statusCode, refused.json().code, refused.headers['cache-control']],
      [403, 'FST_AUTHORITY_FORBIDDEN', 'no-store']
    )
    const logged = app.logs.flatMap(line => line.authority ?? [])
    t.equal(logged.length, 1)
    t.hasStrict(logged[0], { status: 403, reason: 'check-failed', field: 'amount', resource: '/refund/501' })
  }
})

t.test('a kept profile follows a reload, but one request sees one policy', async t => {
  const policy = policyOf(['GET /*'])
  const app = await shop(t, { policy })
  app.get('/revoke', async request => {
    policy.users.ana = []
    await app.authority.reload()
    return request.authority.can('GET', '/orders/1')
  })
  const kept = app.authority.profile('ana')
  t.ok(kept.can('GET', '/orders/1'))
  t.equal((await send(app, 'GET /revoke', 'ana')).body, 'true')
  t.notOk(kept.can('GET', '/orders/1'))
  t.equal(await answerTo(app, 'GET /orders/1', 'ana'), '403')
  t.equal(app.authority.status().revision, '2')
})

t.test('asking about no one, or about an object that is not registered, is an error', async t => {
  const { authority } = await shop(t)
  for (const user of ['', undefined, null, 0, { id: 1.5 }]) {
    t.throws(() => authority.profile(user), { code: 'FST_AUTHORITY_INVALID_IDENTITY' })
  }
  t.throws(() => authority.profile('ana').can(defineAuthObject('REFUND', {}), {}), {
    message: 'REFUND, which is not in the "objects" option'
  })
})

t.test('the manifest is JSON, with the routes, the objects and the router\'s options', async t => {
  const app = await guardedApp(
    t,
    { objects, public: ['/docs/*'] },
    { exposeHeadRoutes: false, routerOptions: { caseSensitive: false } }
  )
  app.post(
    '/a',
    {
      constraints: { host: /^a\./i },
      config: {
        authority: { checks: [Refund.check({ amount: DUMMY }), Refund.check({ amount: 5 }), Refund.check(() => {})] }
      }
    },
    ok
  )
  app.get('/b', { constraints: { host: 'b.test', version: '1.0.0' } }, ok)
  app.addConstraintStrategy({ name: 'plan', storage: () => new Map(), deriveConstraint: ({ headers }) => headers.plan })
  app.get('/c', { constraints: { plan: 'gold' }, config: { authority: 'public' } }, ok)
  await app.ready()

  const { routerOptions, ...manifest } = app.authority.manifest()
  t.hasStrict(routerOptions, { caseSensitive: false, maxParamLength: 100 })
  const checks = [
    { object: 'REFUND', values: {}, unchecked: ['amount'] },
    { object: 'REFUND', values: { amount: 5 }, unchecked: [] },
    { object: 'REFUND', computed: true }
  ]
  t.strictSame(manifest, {
    version: 1,
    app: {
      guards: [{ policy: 0, mode: 'enforce', hasOwnPrefix: true, earlyRoutes: [], unreadRoutes: [] }],
      unguardedRoutes: [],
      unseenMethods: [],
      rewritesUrls: false,
      validatedUrls: []
    },
    prefix: '',
    public: ['/docs/*'],
    notFound: 'authenticated',
    objects: [{ name: 'REFUND', fields: { amount: { type: 'number' } } }],
    routes: [
      {
        method: 'POST',
        url: '/a',
        access: 'rules',
        configured: true,
        checks,
        constraints: { host: { source: '^a\\.', flags: 'i' } }
      },
      {
        method: 'GET',
        url: '/b',
        access: 'rules',
        configured: false,
        checks: [],
        constraints: { host: 'b.test', version: '1.0.0' }
      },
      { method: 'GET', url: '/c', access: 'public', configured: true, checks: [], constraints: 'custom' }
    ]
  })
})

t.test('a failed assert is 403 under any error handler, and leaves no trace if it is caught', async t => {
  const app = await shop(t)
  const refund = request => request.authority.assert(Refund, { amount: 501 })
  app.register(async scope => {
    scope.setErrorHandler((error, request, reply) => reply.send({ code: error.code }))
    scope.get('/thrown', { config: { authority: 'authenticated' } }, async request => refund(request))
    scope.get('/caught', { config: { authority: 'authenticated' } }, request =>
      Promise.resolve(request).then(refund).catch(ok))
  })
  const outcome = ({ statusCode, headers }) => [statusCode, headers['cache-control']]
  t.strictSame(
    [outcome(await send(app, 'GET /thrown', 'ana')), outcome(await send(app, 'GET /caught', 'ana'))],
    [[403, 'no-store'], [200, undefined]]
  )
})
