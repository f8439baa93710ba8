import { once } from 'node:events'
import { connect } from 'node:http2'
import { defineAuthObject } from 'fastify-authority'
import Type from 'typebox'
import { answerTo, as, ok, send } from '../helpers.js'
import { AUTHENTICATED, PUBLIC, answers, guard, rawAnswers, test } from './fastifies.js'

const FORMS = [
  ['an optional parameter', '/a/:id?', ['/a', '/a/1'], { open: ['/a', '/a/1'], shut: ['/a/2', '/a/'] }],
  ['an optional parameter that the rule needs', '/a/:id?', ['/a/:id'], { open: ['/a/1'], shut: ['/a'] }],
  ['an optional parameter at the root', '/:id?', ['/1'], { open: ['/1'], shut: ['/2'] }],
  ['a regular expression', '/a/:id(^\\d+$)/b', ['/a/1/b', '/a/x/b'], { open: ['/a/1/b'], shut: ['/a/2/b'], unknown: ['/a/x/b'] }],
  ['a regular expression with text after it', '/a/:id(^\\d+).png', ['/a/1.png', '/a/2'], { open: ['/a/1.png'], shut: ['/a/2.png'] }],
  ['joined parameters', '/near/:lat-:lng', ['/near/1-2', '/near/3'], { open: ['/near/1-2'], shut: ['/near/2-1', '/near/3-'] }],
  ['a name and an extension', '/f/:name.:type', ['/f/a.txt'], { open: ['/f/a.txt', '/f/a%2Etxt'], shut: ['/f/a.pdf'] }],
  ['text before a parameter', '/v:version/a', ['/v1/a', '/2/a'], { open: ['/v1/a'], shut: ['/v2/a'] }],
  ['a wildcard', '/f/*', ['/f/a/*'], { open: ['/f/a', '/f/a/b/c', '/f/a//b'], shut: ['/f/', '/f/ab', '/f/b/a'] }],
  ['a wildcard within a segment', '/f*', ['/files/*'], { open: ['/files', '/files/a'], shut: ['/f', '/f/iles'] }],
  ['a bare wildcard', '*', ['/a/*'], { open: ['/a/b'], shut: ['/', '/b'] }],
  ['an escaped colon', '/job::run', ['/job:run'], { open: ['/job:run'], unknown: ['/jobs'] }],
  ['an escaped colon after a parameter', '/jobs/:id(^\\d+)::run', ['/jobs/1:run', '/jobs/2'], { open: ['/jobs/1:run'], shut: ['/jobs/2:run'] }],
  ['text beyond ASCII', '/café/:id', ['/café/1'], { open: ['/caf%C3%A9/1'], shut: ['/caf%C3%A9/2'] }]
]

for (const [form, url, resources, { open, shut = [], unknown = [] }] of FORMS) {
  test(`a route with ${form} is guarded, whenever it is declared`, async (t, create) => {
    for (const isEarly of [false, true]) {
      const app = create()
      if (isEarly) app.get(url, ok)
      await guard(app, resources.map(resource => `GET ${resource}`))
      if (!isEarly) app.get(url, ok)
      const rows = [[open, '200', '405 GET, HEAD'], [shut, '403', '403'], [unknown, '404', '404']]
        .flatMap(([paths, get, put]) => paths.flatMap(path => [
          [`GET ${path}`, get],
          [`HEAD ${path}`, get],
          [`PUT ${path}`, put]
        ]))
      await answers(t, app, 'ana', Object.fromEntries(rows))
      await answers(t, app, undefined, Object.fromEntries(rows.map(([line]) => [line, '401'])))
      const paths = [...open, ...shut, ...unknown]
      t.strictSame(paths.filter(path => app.authority.profile('ana').can('GET', path)), open)
    }
  })
}

test('each method of an array, of all(), or that the app added is judged by itself', async (t, create) => {
  const app = create()
  app.addHttpMethod('PURGE').addHttpMethod('REPORT', { hasBody: true })
  await guard(app, ['GET,PURGE /some', 'POST,REPORT /all'])
  app.route({ method: ['GET', 'post', 'PURGE'], url: '/some', handler: ok })
  app.all('/all', ok)
  await answers(t, app, 'ana', {
    'GET /some': '200',
    'HEAD /some': '200',
    'PURGE /some': '200',
    'POST /some': '405 GET, HEAD, PURGE',
    'REPORT /some': '405 GET, HEAD, PURGE',
    'LOCK /some': '405 GET, HEAD, PURGE',
    'REPORT /all': '200',
    'GET /all': '405 POST, REPORT',
    'OPTIONS /all': '405 POST, REPORT'
  })
})

test('Allow names HEAD only where a route serves it', async (t, create) => {
  const app = create({ exposeHeadRoutes: false })
  await guard(app, ['GET /*'])
  app.get('/bare', ok).get('/twin', { exposeHeadRoute: true }, ok)
  app.head('/own', PUBLIC, ok).get('/own', ok)
  await answers(t, app, 'ana', { 'HEAD /bare': '405 GET', 'PUT /twin': '405 GET, HEAD' })
  await answers(t, app, undefined, { 'HEAD /own': '200', 'GET /own': '401' })
})

test('a hook that changes the method cannot borrow another method\'s right', async (t, create) => {
  const app = create()
  app.addHook('onRequest', async ({ raw, headers }) => { raw.method = headers['x-method'] })
  await guard(app, ['GET /*'])
  app.delete('/one', ok).route({ method: ['POST', 'DELETE'], url: '/two', handler: ok })
  await answers(t, app, 'ana', { 'DELETE /one': '403', 'DELETE /two': '500' }, { 'x-method': 'GET' })
})

test('routes that differ by host share a resource, and keep their own config', async (t, create) => {
  const app = create()
  await guard(app, ['GET,POST /a'])
  app.get('/a', { constraints: { host: 'open.test' }, ...PUBLIC }, ok)
  app.get('/a', { constraints: { host: /^shut\./ } }, ok)
  app.post('/a', { constraints: { host: /^shut\./ } }, ok)
  await answers(t, app, undefined, { 'GET /a': '200', 'POST /a': '405 GET, HEAD' }, { host: 'open.test' })
  await answers(t, app, undefined, { 'GET /a': '401' }, { host: 'shut.test' })
  await answers(t, app, 'ana', { 'GET /a': '200', 'PUT /a': '405 GET, HEAD, POST' }, { host: 'shut.test' })
  await answers(t, app, 'ana', { 'GET /a': '404' }, { host: 'other.test' })
})

test('routes that differ by version do too', async (t, create) => {
  const app = create()
  await guard(app, ['GET,POST /a'])
  app.get('/a', { constraints: { version: '1.0.0' }, ...PUBLIC }, ok)
  app.route({ method: ['GET', 'POST'], url: '/a', constraints: { version: '2.1.0' }, handler: ok })
  await answers(t, app, undefined, { 'GET /a': '200', 'POST /a': '405 GET, HEAD' }, { 'accept-version': '1.x' })
  await answers(t, app, 'ben', { 'GET /a': '403' }, { 'accept-version': '2.x' })
  await answers(t, app, 'ana', { 'GET /a': '200', 'PUT /a': '405 GET, HEAD, POST' }, { 'accept-version': '2.x' })
  await answers(t, app, 'ana', { 'GET /a': '404' })
})

test('a route with a custom constraint is guarded, but left out of Allow and can', async (t, create) => {
  const derivers = [
    request => request.headers['x-plan'],
    (request, _context, done) => setImmediate(done, null, request.headers['x-plan'])
  ]
  for (const deriveConstraint of derivers) {
    const app = create()
    app.addConstraintStrategy({ name: 'plan', storage: () => new Map(), deriveConstraint, validate () {} })
    await guard(app, ['* /a'])
    app.get('/a', ok).post('/a', { constraints: { plan: 'gold' } }, ok)
    await rawAnswers(t, app, undefined, { 'POST /a': '401' }, { 'x-plan': 'gold' })
    await rawAnswers(t, app, 'ben', { 'POST /a': '403' }, { 'x-plan': 'gold' })
    await rawAnswers(t, app, 'ana', { 'POST /a': '200', 'PUT /a': '405 GET, HEAD' }, { 'x-plan': 'gold' })
    t.equal(app.authority.profile('ana').can('POST', '/a'), false)
    t.strictSame(app.warnings, [])
  }
})

test('"/" under a prefix is one resource in each spelling that Fastify serves', async (t, create) => {
  const cases = [
    [undefined, {}, ['/shop', '/shop/']], ['both', {}, ['/shop', '/shop/']],
    ['slash', {}, ['/shop/']], ['no-slash', {}, ['/shop']],
    ['both', { ignoreTrailingSlash: true }, ['/shop', '/shop/']]
  ]
  for (const [prefixTrailingSlash, routerOptions, served] of cases) {
    const app = create({ routerOptions })
    await guard(app, ['GET /shop'])
    await app.register(
      async shop => shop.get('/', { prefixTrailingSlash }, ok).post('/', { prefixTrailingSlash }, ok),
      { prefix: '/shop' }
    )
    for (const url of ['/shop', '/shop/']) {
      const [get, put, stranger] = served.includes(url) ? ['200', '405 GET, HEAD', '403'] : ['404', '404', '404']
      await answers(t, app, 'ana', {
        [`PUT ${url}`]: put,
        [`GET ${url}`]: get,
        [`HEAD ${url}`]: get,
        [`POST ${url}`]: put
      })
      await answers(t, app, 'ben', { [`GET ${url}`]: stranger })
    }
    t.strictSame(app.warnings, [])
  }
})

test('the resource is that of the rewritten URL', async (t, create) => {
  const app = create({ rewriteUrl: ({ url }) => url.replace(/^\/(old|health)\//, '/new/') })
  await guard(app, ['GET /new/1', 'GET /old/2'], [], { public: ['/health/*'] })
  app.get('/new/:id', ok)
  await answers(t, app, 'ana', { 'GET /old/1': '200', 'GET /old/2': '403', 'PUT /old/1': '405 GET, HEAD' })
  await answers(t, app, undefined, { 'GET /health/1': '401' })
})

test('with attachValidation, a request that failed validation still meets its rules and checks', async (t, create) => {
  const Refund = defineAuthObject('REFUND', { amount: Type.Number() })
  const app = create()
  await guard(app, ['POST /orders/*', Refund.rule({ amount: { to: 500 } })], ['POST /orders/13'], { objects: [Refund] })
  const schema = {
    params: Type.Object({ id: Type.Integer() }),
    body: Type.Object({ amount: Type.Number(), note: Type.String() })
  }
  const config = { authority: { checks: [Refund.check(schema, ({ body }) => body)] } }
  app.post('/orders/:id', { schema, config, attachValidation: true }, async request =>
    String(request.validationError !== undefined))
  t.hasStrict(await send(app, 'POST /orders/1', 'ana', { payload: { amount: 5 } }), { statusCode: 200, body: 'true' })
  for (const payload of [{ amount: 501 }, { amount: 'many' }, { amount: [1, 900] }, {}]) {
    t.equal(await answerTo(app, 'POST /orders/1', 'ana', { payload }), '403')
  }
  t.equal(await answerTo(app, 'POST /orders/013', 'ana', { payload: { amount: 5 } }), '403')
})

test('HTTP/2 gets the same answers, with :authority for the host', async (t, create) => {
  const app = create({ http2: true })
  await guard(app, ['GET /a/*'])
  app.get('/a/*', { constraints: { host: 'shop.test' } }, ok).get('/me', AUTHENTICATED, ok)
  const session = connect(await app.listen({ host: '127.0.0.1', port: 0 }))
  const ask = async (method, path, user) => {
    const stream = session.request({ ':method': method, ':path': path, ':authority': 'shop.test', ...as(user) })
    const [headers] = await once(stream.end().resume(), 'response')
    return [headers[':status'], headers.allow ?? headers['www-authenticate']].join(' ').trim()
  }
  const found = await Promise.all([
    ask('GET', '/a/b'), ask('GET', '/a/b', 'ben'), ask('GET', '/a/b', 'ana'), ask('PUT', '/a/b', 'ana'),
    ask('GET', '/a/../me', 'ana')
  ])
  session.destroy()
  t.strictSame(found, ['401 Test realm="test"', '403', '200', '405 GET, HEAD', '400'])
})
