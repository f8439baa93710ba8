import cors from '@fastify/cors'
import { ok, send } from '../helpers.js'
import { answers, guard, test, testBothOrders } from './fastifies.js'

const ORIGIN = { origin: 'https://shop.test' }
const PREFLIGHT = { ...ORIGIN, 'access-control-request-method': 'GET' }

testBothOrders('@fastify/cors answers a preflight with no credentials', async (t, create, inOrder, isBefore) => {
  for (const options of [{}, { preflightContinue: true }, { hook: 'preHandler' }, { hideOptionsRoute: false }]) {
    const app = create()
    await inOrder(() => app.register(cors, options), () => guard(app, ['GET /a']))
    app.get('/a', ok)
    const status = options.preflightContinue ? '200' : '204'
    await answers(t, app, undefined, { 'OPTIONS /a': status, 'OPTIONS /nowhere': status, 'GET /a': '401' }, PREFLIGHT)
    await answers(t, app, 'ana', { 'PUT /a': '405 GET, HEAD', 'PUT /nowhere': '404' }, ORIGIN)
    t.strictSame(app.warnings, [])
    const { headers } = await send(app, 'GET /a', undefined, { headers: ORIGIN })
    t.equal(
      headers['access-control-allow-origin'],
      isBefore && options.hook === undefined ? '*' : undefined,
      'a refusal has its headers only if it ran first'
    )
  }
})

testBothOrders('so does @fastify/cors in a prefixed scope', async (t, create, inOrder) => {
  const app = create()
  await app.register(async api => {
    await inOrder(() => api.register(cors), () => guard(api))
    api.get('/a', ok)
  }, { prefix: '/api' })
  await answers(t, app, undefined, { 'OPTIONS /api/a': '204', 'GET /api/a': '401' }, PREFLIGHT)
})

test('an onRoute hook may add to the schema of its route', async (t, create) => {
  const app = create()
  await guard(app)
  app.addHook('onRoute', route => { route.schema = { ...route.schema, tags: ['all'] } })
  await app.register(cors)
  await answers(t, app, undefined, { 'OPTIONS /a': '204' }, PREFLIGHT)
})

test('preflight headers open none of the app\'s own routes', async (t, create) => {
  const app = create()
  await guard(app)
  const handler = () => t.fail('the handler ran')
  app.options('/own', handler).all('/all', handler).options('*', { schema: { hide: true } }, handler)
  await answers(t, app, undefined, { 'OPTIONS /own': '401', 'OPTIONS /all': '401', 'OPTIONS /other': '401' }, PREFLIGHT)
})

test('an early route of the app\'s does not pass for it either, however alike', async (t, create) => {
  const app = create()
    .options('*', { constraints: { host: 'alike.test' }, schema: { hide: true } }, () => t.fail('the handler ran'))
  await guard(app)
  await app.register(cors)
  await answers(t, app, undefined, { 'OPTIONS /a': '401' }, { ...PREFLIGHT, host: 'alike.test' })
})

testBothOrders('no route of the app\'s passes for that of @fastify/cors', async (t, create, inOrder) => {
  for (const isEarly of [false, true]) {
    const app = create()
    const handler = () => t.fail('the handler ran')
    const declare = async () => {
      app.options('/own', { schema: { hide: true } }, handler)
      app.options('*', { constraints: { host: 'bare.test' } }, handler)
      app.options('*', { constraints: { host: 'hidden.test' }, schema: { hide: true, tags: [] } }, handler)
      await app.register(async child => child.options('*', { schema: { hide: true } }, handler), { prefix: '/child' })
    }
    if (isEarly) await declare()
    await inOrder(() => app.register(cors, { preflightContinue: true }), () => guard(app))
    if (!isEarly) await declare()
    app.options('*', { constraints: { host: 'alike.test' }, schema: { hide: true } }, handler)

    for (const host of ['bare.test', 'hidden.test', 'alike.test']) {
      await answers(t, app, undefined, { 'OPTIONS /a': '401' }, { ...PREFLIGHT, host })
    }
    await answers(
      t,
      app,
      undefined,
      { 'OPTIONS /own': '401', 'OPTIONS /child/a': '401', 'OPTIONS /a': '200' },
      PREFLIGHT
    )
  }
})
