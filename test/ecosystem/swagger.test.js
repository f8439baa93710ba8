import swagger from '@fastify/swagger'
import swaggerUi from '@fastify/swagger-ui'
import { basic, bearer, defineAuthObject } from 'fastify-authority'
import { load } from 'js-yaml'
import Type from 'typebox'
import { byHeader, ok, send } from '../helpers.js'
import { AUTHENTICATED, PUBLIC, answers, guard, test, testBothOrders } from './fastifies.js'

const OPTIONAL = { config: { authority: 'optional' } }
const Refund = defineAuthObject('REFUND', { amount: Type.Number() })
const Shop = defineAuthObject('SHOP', { name: Type.String() })
const byPassword = basic({ realm: 'test', validate: () => false })
const byToken = bearer({ realm: 'test', verify: () => undefined })
const by = securityScheme => ({ ...byHeader, securityScheme })
const byKey = name => by({ type: 'apiKey', in: 'header', name })

/** The document of an app with swagger, the guard, and these routes. */
async function documentOf (create, swaggerOptions, options, declare) {
  const app = create()
  await app.register(swagger, { openapi: {}, ...swaggerOptions })
  await guard(app, [], [], { authenticate: byPassword, ...options })
  await declare(app)
  await app.ready()
  return app.swagger()
}

const statusesOf = operation => Object.keys(operation.responses).join(' ')

testBothOrders('@fastify/swagger shows what guards each route', async (t, create, inOrder) => {
  const app = create()
  const options = {
    authenticate: [byPassword, byHeader, byToken],
    objects: [Refund, Shop],
    checks: [Shop.check({ name: 'a' })]
  }
  await inOrder(() => app.register(swagger, { openapi: {} }), () => guard(app, [], [], options))
  app.get('/orders', ok).get('/health', PUBLIC, ok).get('/me', AUTHENTICATED, ok)
  app.post(
    '/refunds',
    {
      config: {
        authority: { resource: false, checks: [Refund.check({ amount: 1 }), Refund.check(({ body }) => body)] }
      }
    },
    ok
  )
  await app.ready()

  const { paths, components } = app.swagger()
  const security = [{ basicAuth: [] }, { bearerAuth: [] }]
  t.strictSame(components.securitySchemes, {
    basicAuth: { type: 'http', scheme: 'basic' },
    bearerAuth: { type: 'http', scheme: 'bearer' }
  })
  t.strictSame(paths['/orders'].get, {
    security,
    'x-authority': { access: 'rules', objects: ['SHOP'] },
    responses: {
      200: { description: 'Default Response' },
      401: {
        description: 'Authentication is required',
        headers: { 'WWW-Authenticate': { schema: { type: 'string' } } }
      },
      403: { description: 'The user may not use this resource' },
      405: {
        description: 'The user may use this resource, but only with the methods in Allow',
        headers: { Allow: { schema: { type: 'string' } } }
      }
    }
  })
  t.strictSame(paths['/health'].get, { responses: { 200: { description: 'Default Response' } } })
  const outline = operation => [operation.security, operation['x-authority'], statusesOf(operation)]
  t.strictSame(outline(paths['/me'].get), [security, { access: 'authenticated', objects: [] }, '200 401'])
  t.strictSame(outline(paths['/refunds'].post), [
    security,
    { access: 'objects', objects: ['SHOP', 'REFUND'] },
    '200 401 403'
  ])
})

test('405 is shown only where another method may serve the path', async (t, create) => {
  const { paths } = await documentOf(create, {}, {}, app => {
    for (const url of ['/alone', '/jobs/all', '/jobs/all/deep', '/users/:id', '/files/a/b', '/notes']) app.post(url, ok)
    app.delete('/jobs/:id', ok).put('/users/me', ok).put('/files/*', ok).put('/notes/:id?', ok).get('/*', PUBLIC, ok)
    app.route({ method: ['POST', 'PUT'], url: '/pair', handler: ok })
  })
  const found = Object.keys(paths).filter(path => paths[path].post?.responses[405])
  t.strictSame(found, ['/jobs/all', '/users/{id}', '/files/a/b', '/notes', '/pair'])
})

test('a route counts as public only if a pattern opens all of it', async (t, create) => {
  const { paths } = await documentOf(create, {}, { public: ['/help/*', '/files/open/*', '/flat/:name'] }, app => {
    for (const url of ['/help', '/help/:topic', '/help/all/*', '/files/*', '/flat/*', '/:tenant/users']) {
      app.get(url, ok)
    }
  })
  const found = Object.keys(paths).filter(path => paths[path].get.security === undefined)
  t.strictSame(found, ['/help', '/help/{topic}', '/help/all/{*}'])
})

test('what the app wrote stays, and its options are not changed', async (t, create) => {
  const securitySchemes = Object.freeze({
    token: { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' },
    basicAuth: { type: 'apiKey', in: 'query', name: 'key' }
  })
  const problem = { type: 'object', properties: { title: { type: 'string' } } }
  const { paths, components } = await documentOf(create, {
    openapi: { components: { securitySchemes } }
  }, { authenticate: [byToken, byPassword] }, app => {
    app.get('/plain', ok)
    app.get(
      '/own',
      {
        schema: {
          security: [{ token: ['read'] }],
          'x-authority': 'ours',
          response: { 403: { description: 'Not yours', type: 'null' } }
        }
      },
      ok
    )
    app
      .get('/class', { schema: { response: { '4xx': problem } } }, ok)
      .get('/default', { schema: { response: { default: problem } } }, ok)
  })
  t.strictSame(components.securitySchemes, { ...securitySchemes, basicAuth2: { type: 'http', scheme: 'basic' } })
  t.strictSame(paths['/plain'].get.security, [{ token: [] }, { basicAuth2: [] }])
  t.hasStrict(paths['/own'].get, { 'x-authority': 'ours', responses: { 403: { description: 'Not yours' } } })
  t.match(paths['/own'].get.responses[401].description, /^Authentication is required/)
  t.strictSame(paths['/own'].get.security, [{ token: ['read'] }])
  for (const path of ['/class', '/default']) {
    t.strictSame(paths[path].get.responses[403].content, { 'application/json': { schema: problem } })
  }
})

test('a global security requirement stands for guarded routes, and is lifted from public ones', async (t, create) => {
  const openapi = {
    security: [{ sso: [] }],
    components: { securitySchemes: { sso: { type: 'openIdConnect', openIdConnectUrl: 'https://sso.test' } } }
  }
  const { paths, components } = await documentOf(create, { openapi }, {}, app => {
    app
      .get('/a', ok)
      .get('/health', PUBLIC, ok)
      .get('/own', { ...PUBLIC, schema: { security: [{ sso: ['own'] }] } }, ok)
  })
  t.strictSame(['/a', '/health', '/own'].map(path => paths[path].get.security), [undefined, [], [{ sso: ['own'] }]])
  t.strictSame(Object.keys(components.securitySchemes), ['sso'])
})

test('an optional route shows that it can be used with a logon or without', async (t, create) => {
  const declare = app => { app.get('/feed', OPTIONAL, ok).get('/*', OPTIONAL, ok).post('/alone', ok) }
  const { paths } = await documentOf(create, {}, {}, declare)
  t.hasStrict(paths['/feed'].get, { 'x-authority': { access: 'optional' } })
  t.strictSame([paths['/feed'].get.security, statusesOf(paths['/feed'].get)], [[{ basicAuth: [] }, {}], '200 401'])
  t.equal(statusesOf(paths['/alone'].post), '200 401 403', 'its wildcard adds no method to other paths')

  const openapi = {
    security: [{ sso: [] }],
    components: { securitySchemes: { sso: { type: 'http', scheme: 'bearer' } } }
  }
  const global = await documentOf(create, { openapi }, {}, declare)
  t.strictSame([global.paths['/feed'].get.security, global.security], [[{ sso: [] }, {}], [{ sso: [] }]])
})

test('a refusal has the headers of the route\'s general response beside its own', async (t, create) => {
  const general = headers => ({
    type: 'object',
    headers: Object.fromEntries(headers.map(name => [name, { type: 'string' }]))
  })
  for (const options of [{}, { openapi: undefined, swagger: {} }]) {
    const { paths } = await documentOf(create, options, {}, app => {
      app.get('/default', { schema: { response: { default: general(['X-Trace']) } } }, ok)
      app.get('/class', { schema: { response: { '4xx': general(['allow']) } } }, ok)
    })
    const headersOf = path =>
      [401, 403, 405].map(status => Object.keys(paths[path].get.responses[status].headers).join())
    t.strictSame(headersOf('/default'), ['X-Trace,WWW-Authenticate', 'X-Trace', 'X-Trace,Allow'])
    t.strictSame(headersOf('/class'), ['allow,WWW-Authenticate', 'allow', 'allow'])
  }
})

test('in Swagger 2 a refusal has the body of the 4xx response, and never that of a 400', async (t, create) => {
  const body = name => ({ type: 'object', properties: { [name]: { type: 'string' } } })
  const responses = [
    { '4xx': body('class'), default: body('default') },
    { 400: body('own'), default: body('default') },
    { 400: body('own'), '4xx': body('class'), default: body('default') }
  ]
  const { paths } = await documentOf(create, { openapi: undefined, swagger: {} }, {}, app => {
    for (const [index, response] of responses.entries()) app.get(`/${index}`, { schema: { response } }, ok)
  })
  const schemas = Object.values(paths).map(({ get }) => get.responses[403].schema)
  t.strictSame(schemas, [body('class'), body('default'), undefined])
})

test('the app\'s transforms still apply', async (t, create) => {
  const transform = ({ schema, url }) => ({
    schema: { ...schema, summary: 'by the app', hide: url === '/hidden' },
    url: `/v1${url}`
  })
  const { paths } = await documentOf(create, { transform }, {}, app => {
    app
      .get('/a', ok)
      .get('/hidden', ok)
      .get('/b', {
        config: { swaggerTransform: ({ schema }) => ({ schema: { ...schema, summary: 'by the route' } }) }
      }, ok)
  })
  const found = Object.entries(paths).map(([path, { get }]) => [path, get.summary, statusesOf(get)])
  t.strictSame(found, [['/v1/a', 'by the app', '200 401 403 405'], ['/b', 'by the route', '200 401 403 405']])
  const document = await documentOf(
    create,
    { transformObject: () => ({ only: 'this' }) },
    {},
    app => { app.get('/a', ok) }
  )
  t.strictSame(document, { only: 'this' })
})

test('HEAD twins and added methods are described too', async (t, create) => {
  const { paths } = await documentOf(create, {
    exposeHeadRoutes: true,
    openapi: { openapi: '3.2.0' }
  }, { authenticate: byHeader }, app => {
    app.get('/a', ok).get('/named', { schema: { operationId: 'show' } }, ok)
    app.addHttpMethod('PURGE').route({ method: 'PURGE', url: '/a', handler: ok })
  })
  for (const operation of [paths['/a'].head, paths['/named'].head, paths['/a'].additionalOperations.PURGE]) {
    t.strictSame([statusesOf(operation), operation.security], ['200 401 403 405', undefined])
  }
})

test('Swagger 2 gets the schemes that it can express', async (t, create) => {
  const authenticate = [
    byPassword,
    byToken,
    byKey('x-key'),
    by({ type: 'apiKey', in: 'cookie', name: 'id' }),
    by({ type: 'mutualTLS' })
  ]
  const document = await documentOf(create, { openapi: undefined }, { authenticate }, app => { app.get('/a', ok) })
  t.strictSame(document.securityDefinitions, {
    basicAuth: { type: 'basic' },
    apiKeyAuth: { type: 'apiKey', in: 'header', name: 'Authorization' },
    apiKeyAuth2: { type: 'apiKey', in: 'header', name: 'x-key' }
  })
  const { security, responses } = document.paths['/a'].get
  t.strictSame(
    [security, responses[405].headers, document.components],
    [[{ basicAuth: [] }, { apiKeyAuth: [] }, { apiKeyAuth2: [] }], { Allow: { type: 'string' } }, undefined]
  )
})

test('sibling guards share one document, which a child may have of its own too', async (t, create) => {
  let inner
  const app = create()
  await app.register(swagger, { openapi: {} })
  app.get('/free', ok)
  for (const [name, key] of [['a', 'x-a'], ['b', 'x-b'], ['c', 'x-a']]) {
    await app.register(async scope => {
      await guard(scope, [], [], { authenticate: byKey(key) })
      if (name === 'b') await (inner = scope).register(swagger, { openapi: {} })
      scope.get('/x', ok)
    }, { prefix: name })
  }
  const securities = ({ paths }) => Object.values(paths).map(({ get }) => get.security)
  let atReady
  await app.addHook('onReady', async () => { atReady = securities(app.swagger()) }).ready()
  t.strictSame(atReady, [undefined, [{ apiKeyAuth: [] }], [{ apiKeyAuth2: [] }], [{ apiKeyAuth: [] }]])
  t.strictSame(
    [securities(inner.swagger()), inner.swagger().components.securitySchemes.apiKeyAuth.name],
    [[[{ apiKeyAuth: [] }]], 'x-b']
  )
})

test('JSON and YAML agree, in any order and however often they are asked for', async (t, create) => {
  const app = create()
  await app.register(swagger, { openapi: {} })
  await guard(app, [], [], { authenticate: byPassword })
  app.route({
    method: ['GET', 'POST'],
    url: '/a',
    schema: { description: 'no: "007"\n# two lines', tags: ['yes', '1.0'] },
    handler: ok
  })
  await app.ready()
  const yaml = app.swagger({ yaml: true })
  const json = JSON.stringify(app.swagger())
  t.strictSame(load(yaml), JSON.parse(json))
  t.match(yaml, 'basicAuth')
  t.strictSame([JSON.stringify(app.swagger({ yaml: false })), app.swagger({ yaml: true })], [json, yaml])
})

test('a static document is left as it is', async (t, create) => {
  const app = create()
  await app.register(swagger, {
    mode: 'static',
    specification: { document: { openapi: '3.0.3', paths: { '/a': { summary: 'A', get: {} } } } }
  })
  const before = app.swagger({ yaml: true })
  await guard(app)
  await app.get('/a', ok).ready()
  t.strictSame([app.swagger({ yaml: true }), app.swagger().paths], [before, { '/a': { summary: 'A', get: {} } }])
})

test('no response and no schema changes, with swagger or without', async (t, create) => {
  const results = []
  for (const hasSwagger of [false, true]) {
    const app = create()
    if (hasSwagger) await app.register(swagger, { openapi: {} })
    await guard(app, ['GET /*'])
    const declared = []
    app.addHook('onRoute', route => { declared.push(route) })
    const schema = {
      response: { 200: Type.Object({ shown: Type.Number() }), '4xx': Type.Object({ code: Type.String() }) }
    }
    const handler = async request => ({ shown: 1, keys: Object.keys(request.routeOptions.schema ?? {}) })
    await app.get('/typed', { schema }, handler).get('/bare', handler).ready()
    if (hasSwagger) app.swagger()
    else t.ok(declared.every(route => route.schema === (route.url === '/typed' ? schema : undefined)))

    const bodies = []
    for (const url of ['/typed', '/bare']) {
      for (const user of ['ana', 'ben', undefined]) bodies.push((await send(app, `GET ${url}`, user)).body)
    }
    results.push([bodies, JSON.stringify(schema), app.warnings])
  }
  t.strictSame(results[1], results[0])
  t.strictSame(results[1][0].slice(0, 2), ['{"shown":1}', '{"code":"FST_AUTHORITY_FORBIDDEN"}'])
})

testBothOrders('@fastify/swagger-ui is shut until a public pattern opens it', async (t, create, inOrder) => {
  for (const [patterns, status] of [[[], '401'], [['/documentation/*'], '200']]) {
    const app = create()
    await inOrder(() => app.register(swagger, { openapi: {} }).register(swaggerUi), () =>
      guard(app, [], [], { public: patterns, authenticate: byPassword }))
    app.get('/documentation-old', ok)
    const pages = ['', '/', '/json', '/yaml', '/static/swagger-ui.css', '/static/swagger-initializer.js']
    await answers(t, app, undefined, {
      ...Object.fromEntries(pages.map(page => [`GET /documentation${page}`, status])),
      'GET /documentation-old': '401'
    })
    if (status === '401') continue
    for (const format of ['json', 'yaml']) {
      const { security } = load((await send(app, `GET /documentation/${format}`)).body).paths['/documentation-old'].get
      t.strictSame(security, [{ basicAuth: [] }])
    }
  }
})
