import { serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod'
import Type from 'typebox'
import { z } from 'zod'
import { bearer, defineAuthObject } from 'fastify-authority'
import { byHeader, ok, send } from '../helpers.js'
import { guard, test } from './fastifies.js'

const Desk = defineAuthObject('DESK', { desk: Type.String() })
const SCHEMAS = { zod: z.object({ reason: z.string() }), TypeBox: Type.Object({ reason: Type.String() }) }
const down = bearer({ realm: 'test', verify () { throw Object.assign(new Error('down'), { statusCode: 503 }) } })

async function service (create, response, library = 'zod') {
  const app = create()
  if (library === 'zod') app.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler)
  else app.addHook('onSend', async (_request, _reply, payload) => Buffer.from(payload))
  const options = { schema: { response } }
  app.get('/early', options, ok)
  await guard(app, ['GET /orders/7', 'GET /desk', 'GET /assert'], [], { objects: [Desk], authenticate: [down, byHeader] })
  app.get('/orders/:id', options, ok).put('/orders/:id', options, ok)
  app.get('/desk', { ...options, config: { authority: { checks: [Desk.check(() => ({ desk: 'a' }))] } } }, ok)
  app.get('/assert', options, async ({ authority }) => authority.assert(Desk, { desk: 'a' }))
  return app
}

const REQUESTS = [
  ['GET /orders/7'], ['GET /orders/8', 'ana'], ['HEAD /orders/8', 'ana'], ['PUT /orders/7', 'ana'],
  ['GET /orders/..%2Fa', 'ana'], ['GET /desk', 'ana'], ['GET /assert', 'ana'], ['GET /early', 'ana'],
  ['GET /orders/7', undefined, { headers: { authorization: 'Bearer token' } }]
]

async function answersOf (app) {
  const answers = []
  for (const request of REQUESTS) {
    const { statusCode, headers: { date, ...headers }, body } = await send(app, ...request)
    answers.push({ statusCode, headers, body })
  }
  return answers
}

test('a refusal that does not fit the route\'s response schema is sent as if there were none', async (t, create) => {
  const expected = await answersOf(await service(create, {}))
  t.strictSame(expected.map(({ statusCode }) => statusCode), [401, 403, 403, 405, 400, 403, 403, 403, 503])
  for (const [library, schema] of Object.entries(SCHEMAS)) {
    for (const keys of [['4xx', '5xx'], [401, 403], ['default']]) {
      const app = await service(create, Object.fromEntries(keys.map(key => [key, schema])), library)
      t.strictSame(await answersOf(app), expected, `${library}: ${keys}`)
    }
  }
})

test('an error handler may make a refusal fit, and what else it does is left alone', async (t, create) => {
  for (const [handler, statusCode, body] of [
    [async error => ({ reason: error.code }), 403, '{"reason":"FST_AUTHORITY_FORBIDDEN"}'],
    [async error => { throw error }, 403, '"code":"FST_AUTHORITY_FORBIDDEN"'],
    [async () => { throw Object.assign(new Error('Not found'), { statusCode: 404 }) }, 500, 'Not found'],
    [(error, request, reply) => { reply.code(500).send(error.message) }, 500, 'You may not use this resource'],
    [(_error, request, reply) => { reply.code(500).send() }, 500, /^$/]
  ]) {
    const app = create().setSerializerCompiler(serializerCompiler).setErrorHandler(handler)
    await guard(app)
    app.get('/orders', { schema: { response: { '4xx': SCHEMAS.zod } } }, ok)
    const response = await send(app, 'GET /orders', 'ana')
    t.equal(response.statusCode, statusCode)
    t.match(response.body, body)
  }
})

test('the schema may come from a later onRoute hook, or be in a scope that has its own guard', async (t, create) => {
  const response = { '4xx': SCHEMAS.TypeBox }
  const byHook = create()
  await guard(byHook)
  byHook.addHook('onRoute', route => { route.schema = { response } }).get('/orders', ok)
  t.equal((await send(byHook, 'GET /orders', 'ana')).statusCode, 403)

  const inScopes = create()
  for (const prefix of ['/a', '/b']) {
    inScopes.register(async scope => {
      await guard(scope)
      scope.get('/orders', { schema: { response } }, ok)
    }, { prefix })
  }
  for (const line of ['GET /a/orders', 'GET /b/orders']) t.equal((await send(inScopes, line, 'ana')).statusCode, 403)
})

test('an app whose routes have no schema for errors gets no onSend hook, and a failed plugin still fails', async (t, create) => {
  const app = create()
  await guard(app)
  await app.post('/orders', { schema: { response: { 200: SCHEMAS.TypeBox } } }, ok).ready()
  t.notMatch(app.printRoutes({ includeHooks: true }), 'onSend')

  const failing = create()
  await guard(failing)
  failing.register(async () => { throw new Error('no database') }).get('/orders', ok)
  await t.rejects(failing.ready(), /no database/)
})
