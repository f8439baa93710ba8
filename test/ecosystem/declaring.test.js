import { ok, send } from '../helpers.js'
import { PUBLIC, answers, guard, test, testBothOrders } from './fastifies.js'

const awaitWarnings = app => app.warnings.filter(message => message.includes('await app.register'))
const urlsOf = app => app.authority.manifest().routes.map(({ method, url }) => `${method} ${url}`)

const EARLY_WAYS = {
  'before the plugin': async (app, declare, allow) => {
    declare(app)
    await guard(app, allow)
  },
  'after an unawaited register': (app, declare, allow) => {
    guard(app, allow)
    declare(app)
  },
  'in an earlier child scope': async (app, declare, allow) => {
    await app.register(async child => declare(child))
    await guard(app, allow)
  }
}

for (const [way, build] of Object.entries(EARLY_WAYS)) {
  test(`a route declared ${way} is guarded, with one warning`, async (t, create) => {
    const app = create()
    await build(
      app,
      scope => { scope.get('/a', ok).post('/a', ok).get('/b', ok).get('/open', PUBLIC, ok) },
      ['GET,POST /a']
    )
    await app.ready()
    t.strictSame([awaitWarnings(app), urlsOf(app), app.authority.profile('ana').can('GET', '/a')], [[], [], false])
    await answers(t, app, undefined, { 'GET /a': '401', 'GET /b': '401', 'GET /open': '200' })
    await answers(t, app, 'ana', {
      'GET /a': '200',
      'GET /b': '403',
      'PUT /a': '405 GET',
      'POST /a': '200',
      'DELETE /a': '405 GET, POST'
    })
    t.equal(awaitWarnings(app).length, 1)
    t.strictSame(urlsOf(app), ['GET /a', 'GET /b', 'GET /open', 'POST /a'])
  })
}

test('a bad config stops start-up, or is a 500 on a route that was declared early', async (t, create) => {
  const BAD = { config: { authority: 'pubic' } }
  const late = create()
  await guard(late)
  await t.rejects(late.get('/a', BAD, ok).ready(), { code: 'FST_AUTHORITY_INVALID_ROUTE', message: /GET \/a/ })

  const early = create().get('/a', BAD, ok)
  await guard(early, ['GET /a'])
  for (const user of [undefined, 'ana', 'ana']) {
    t.hasStrict((await send(early, 'GET /a', user)).json(), { statusCode: 500, code: 'FST_AUTHORITY_INVALID_ROUTE' })
  }
})

test('an early route with a constraint is guarded by its own config, and left out of Allow', async (t, create) => {
  const app = create()
  const host = { constraints: { host: 'shut.test' } }
  app.post('/a', host, ok).post('/files/*', host, ok).get('/a', host, ok)
  await app.register(async shop => shop.get('/', host, ok), { prefix: '/shop' })
  await guard(app, ['* /*'])
  app.get('/a', PUBLIC, ok)
  await answers(t, app, undefined, { 'GET /a': '200' })
  await answers(
    t,
    app,
    undefined,
    { 'GET /a': '401', 'POST /a': '401', 'POST /files/a': '401', 'GET /shop/': '401' },
    { host: 'shut.test' }
  )
  await answers(
    t,
    app,
    'ana',
    { 'POST /a': '200', 'GET /shop/': '200', 'PUT /a': '405 GET, HEAD' },
    { host: 'shut.test' }
  )
})

testBothOrders('the config that counts is the one that an onRoute hook left', async (t, create, inOrder) => {
  const app = create()
  await inOrder(() => app.addHook('onRoute', route => {
    if (route.url === '/opened') route.config = { authority: 'public' }
    if (route.url === '/shut') delete route.config.authority
  }), () => guard(app))
  app.get('/opened', ok).get('/shut', { config: { authority: 'public' } }, ok)
  await answers(t, app, undefined, {
    'PUT /opened': '405 GET, HEAD',
    'GET /opened': '200',
    'PUT /shut': '401',
    'GET /shut': '401',
    'HEAD /shut': '401'
  })
  t.strictSame(app.warnings, [])
})

test('a config object that changes after its route was declared does not change the guard', async (t, create) => {
  const app = create()
  await guard(app)
  const config = {}
  app.get('/shut', { config }, ok)
  config.authority = 'public'
  app.get('/open', { config }, ok)
  await answers(t, app, undefined, { 'GET /shut': '401', 'GET /open': '200' })
})

testBothOrders('the resource is the URL that an onRoute hook moved the route to', async (t, create, inOrder) => {
  const app = create()
  await inOrder(() => app.addHook('onRoute', route => { route.url = `/:tenant${route.url}` }), () =>
    guard(app, ['GET /*'], ['* /globex/*']))
  app.get('/orders/:id', ok)
  await answers(t, app, 'ana', {
    'GET /globex/orders/1': '403',
    'HEAD /globex/orders/1': '403',
    'GET /acme/orders/1': '200',
    'PUT /acme/orders/1': '405 GET, HEAD'
  })
  t.strictSame([app.warnings, urlsOf(app)], [[], ['GET /:tenant/orders/:id', 'HEAD /:tenant/orders/:id']])
})

test('two moved routes that a request cannot tell apart stop start-up', async (t, create) => {
  const app = create()
  await guard(app)
  app.addHook('onRoute', route => { route.url = `/v${route.config.version}${route.url}` })
  for (const version of [1, 2]) app.post('/a', { config: { version } }, ok)
  await t.rejects(app.ready(), { code: 'FST_AUTHORITY_INVALID_ROUTE', message: /POST \/a.*both \/v1\/a and \/v2\/a/ })
})

test('a route that was moved out of the guard\'s sight is never judged by its old URL', async (t, create) => {
  const app = create()
  app.addHook('onRoute', route => { route.url = `/admin${route.url}` })
  app.get('/early', ok)
  await guard(app, ['GET /*'], ['* /admin/*'])
  await app.register(async shop => shop.get('/', ok), { prefix: '/shop' })
  for (const url of ['/admin/early', '/admin/shop']) {
    t.hasStrict((await send(app, `GET ${url}`, 'ana')).json(), { statusCode: 500, code: 'FST_AUTHORITY_INVALID_ROUTE' })
  }
})
