import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises'
import { basic, defineAuthObject } from 'fastify-authority'
import Type from 'typebox'
import { answerTo, basicHeader, ok, policyOf, send } from '../helpers.js'
import { PUBLIC, answers, guard, test, testBothOrders } from './fastifies.js'

const Order = defineAuthObject('ORDER', { id: Type.String() })
const checked = compute => ({ config: { authority: { checks: [Order.check(compute)] } } })
const throwing = thrown => ({ challenge: 'Test', identify () { throw thrown } })

test('HEAD is guarded as its GET is, with one decision', async (t, create) => {
  const app = create()
  const decisions = []
  await guard(app, ['GET /page'], [], { onDecision: ({ method, status }) => decisions.push(`${method} ${status}`) })
  app.get('/page', ok)
  await answers(t, app, undefined, { 'HEAD /page': '401' })
  await answers(t, app, 'ben', { 'HEAD /page': '403' })
  await answers(t, app, 'ana', { 'HEAD /page': '200', 'DELETE /page': '405 GET, HEAD' })
  t.strictSame(decisions, ['HEAD 401', 'HEAD 403', 'HEAD 200', 'DELETE 405'])
})

test('no body is read before a refusal', async (t, create) => {
  const app = create()
  await guard(app, ['POST /orders', 'GET /notes'])
  let parsed = 0
  app.addHook('preParsing', async () => { parsed++ })
  for (const url of ['/orders', '/notes']) app.post(url, { schema: { body: { type: 'object' } }, bodyLimit: 10 }, ok)
  app.get('/notes', ok)
  for (const [type, payload] of [
    ['application/json', '{'],
    ['application/json', '"longer than the limit"'],
    ['text/unknown', 'a']
  ]) {
    const ask = (line, user) => answerTo(app, line, user, { payload, headers: { 'content-type': type } })
    t.strictSame(
      [
        await ask('POST /orders'),
        await ask('POST /orders', 'ben'),
        await ask('POST /notes', 'ana'),
        await ask('PUT /notes', 'ana')
      ],
      ['401', '403', '405 GET, HEAD', '405 GET, HEAD']
    )
  }
  t.equal(parsed, 0)
  const answer = await answerTo(app, 'POST /orders', 'ana', {
    payload: '{',
    headers: { 'content-type': 'application/json' }
  })
  t.equal(answer, '400')
  t.equal(parsed, 1)
})

testBothOrders('no handler runs behind a refusal that a slow onSend hook holds up', async (t, create, inOrder) => {
  const app = create()
  await inOrder(() => app.addHook('onSend', () => sleep(10)), () =>
    guard(app, ['GET /orders/*'], [], { objects: [Order] }))
  let runs = 0
  const handler = async () => ++runs
  app.route({ method: ['GET', 'POST'], url: '/orders/:id', handler })
  app.get('/orders/:id/sync', checked(({ params }) => params), handler)
  app.get('/orders/:id/async', checked(async ({ params }) => params), handler)
  app.get('/orders/:id/fault', checked(async () => { throw new Error('down') }), handler)
  app.setNotFoundHandler(handler)
  await answers(t, app, undefined, { 'GET /orders/1': '401', 'GET /nowhere': '401' })
  await answers(t, app, 'ben', { 'GET /orders/1': '403' })
  await answers(t, app, 'ana', {
    'POST /orders/1': '405 GET, HEAD',
    'PUT /orders/1': '405 GET, HEAD',
    'OPTIONS /orders/1': '204 GET, HEAD',
    'GET /orders/..%2F': '400',
    'GET /orders/1/sync': '403',
    'GET /orders/1/async': '403',
    'GET /orders/1/fault': '500'
  })
  t.equal(runs, 0)
})

test('a route\'s own hooks run once each, after ours', async (t, create) => {
  const app = create()
  const steps = []
  const step = (name, result) => () => {
    steps.push(name)
    return result
  }
  await guard(app, ['GET /a', Order.rule({ id: '1' })], [], {
    objects: [Order],
    authenticate: { challenge: 'Test', identify: step('logon', { id: 'ana' }) }
  })
  const hooks = { onRequest: step('onRequest', Promise.resolve()), preHandler: [step('preHandler', Promise.resolve())] }
  for (const url of ['/a', '/b']) {
    app.get(url, { ...hooks, ...checked(step('check', { id: '1' })) }, step('handler', 'ok'))
  }
  for (const line of ['GET /a', 'HEAD /a']) {
    await send(app, line)
    t.strictSame(steps.splice(0), ['logon', 'onRequest', 'check', 'preHandler', 'handler'])
  }
  await send(app, 'GET /b')
  t.strictSame(steps, ['logon'])
})

test('with a synchronous logon, the guard takes no turn of its own', async (t, create) => {
  const app = create()
  let hasYielded
  app.addHook('onRequest', (_request, _reply, done) => {
    hasYielded = false
    queueMicrotask(() => { hasYielded = true })
    done()
  })
  await guard(app, ['GET /a/*'])
  app.get('/a/*', () => ({ hasYielded }))
  t.strictSame((await send(app, 'GET /a/b', 'ana')).json(), { hasYielded: false })
})

testBothOrders('an error handler shapes a refusal, which keeps its status and headers', async (t, create, inOrder) => {
  const app = create()
  await inOrder(() => app.setErrorHandler(async ({ code }) => ({ problem: code })), () => guard(app, ['GET /a']))
  app.get('/a', ok)
  app.get('/own', { errorHandler: async () => 'its own' }, ok)
  const noStore = { 'cache-control': 'no-store' }
  t.hasStrict(await send(app, 'GET /a'), {
    statusCode: 401,
    body: '{"problem":"FST_AUTHORITY_UNAUTHENTICATED"}',
    headers: { ...noStore, 'www-authenticate': 'Test realm="test"' }
  })
  t.hasStrict(await send(app, 'GET /a', 'ben'), {
    statusCode: 403,
    body: '{"problem":"FST_AUTHORITY_FORBIDDEN"}',
    headers: noStore
  })
  t.hasStrict(await send(app, 'PUT /a', 'ana'), {
    statusCode: 405,
    body: '{"problem":"FST_AUTHORITY_METHOD_NOT_ALLOWED"}',
    headers: { ...noStore, allow: 'GET, HEAD' }
  })
  t.hasStrict(await send(app, 'GET /own', 'ana'), { statusCode: 403, body: 'its own' })
})

testBothOrders('a not-found handler stays the app\'s', async (t, create, inOrder) => {
  const app = create()
  const notFound = (request, reply) => reply.code(404).send(`no page for ${request.authority.user?.id}`)
  await inOrder(() => app.setNotFoundHandler(notFound), () =>
    guard(app, ['GET /gone', Order.rule({ id: '*' })], [], { objects: [Order] }))
  let checks = 0
  app.get('/gone', checked(() => ({ id: String(++checks) })), (_request, reply) => reply.callNotFound())
  app.get('/open', PUBLIC, (_request, reply) => reply.callNotFound())
  t.hasStrict(await send(app, 'GET /nowhere', 'ana'), { statusCode: 404, body: 'no page for ana' })
  t.hasStrict(await send(app, 'GET /gone', 'ana'), { statusCode: 404, body: 'no page for ana' })
  t.equal(checks, 1, 'callNotFound does not run the checks again')
  t.hasStrict(await send(app, 'GET /open'), { statusCode: 404, body: 'no page for undefined' })
  await answers(t, app, undefined, { 'GET /nowhere': '401', 'GET /gone': '401' })
  await answers(t, app, 'ana', { 'PUT /gone': '405 GET, HEAD' })
})

test('whatever an authenticator throws ends the request, with an error status', async (t, create) => {
  const error = fields => Object.assign(new Error('no'), fields)
  const cases = [
    [undefined, 500], [null, 500], ['text', 500], [error(), 500],
    [error({ statusCode: 200, headers: null }), 500], [error({ statusCode: 302 }), 500],
    [error({ statusCode: 600 }), 500], [error({ statusCode: 'teapot' }), 500], [{ statusCode: 429 }, 429],
    [error({ statusCode: 401 }), 401, { 'www-authenticate': 'Test' }],
    [error({ statusCode: 503, headers: { 'retry-after': '2' } }), 503, { 'retry-after': '2' }]
  ]
  for (const [thrown, statusCode, headers] of cases) {
    for (const authenticate of [throwing(thrown), { challenge: 'Test', identify: () => Promise.reject(thrown) }]) {
      const app = create()
      await guard(app, ['GET /a'], [], { authenticate })
      app.setErrorHandler(async () => 'failed').get('/a', ok)
      t.hasStrict(await send(app, 'GET /a'), {
        statusCode,
        body: 'failed',
        headers: { 'cache-control': 'no-store', ...headers }
      })
    }
  }
})

test('an authenticator may answer the request itself', async (t, create) => {
  const app = create()
  await guard(app, ['GET /a'], [], {
    authenticate: { challenge: 'Test', identify (_request, reply) { reply.redirect('/logon') } }
  })
  app.get('/a', () => t.fail('the handler ran'))
  t.hasStrict(await send(app, 'GET /a'), { statusCode: 302, headers: { location: '/logon' } })
})

test('a failed assert in a handler is a 403 that is not stored', async (t, create) => {
  const app = create()
  await guard(app, ['GET /a'], [], { objects: [Order] })
  app.get('/a', async request => request.authority.assert(Order, { id: '1' }))
  t.hasStrict(await send(app, 'GET /a', 'ana'), { statusCode: 403, headers: { 'cache-control': 'no-store' } })
})

test('Basic logon takes any password, from a synchronous validate', async (t, create) => {
  const app = create()
  const passwords = new Map([['ana', 'på:ss'], ['bén', '暗号'], ['cy', ':'], ['dee', ' 🔑 ']])
  const policy = { roles: policyOf(['GET /a']).roles, everyone: ['role'] }
  await guard(app, [], [], {
    policy,
    authenticate: basic({ realm: 'test', validate: (name, password) => passwords.get(name) === password })
  })
  app.get('/a', ok)
  for (const [name, password] of passwords) {
    await answers(t, app, undefined, { 'GET /a': '200' }, basicHeader(name, password))
    await answers(t, app, undefined, { 'GET /a': '401' }, basicHeader(name, `${password}:`))
  }
})

test('an identity with no role that the policy knows gets 403', async (t, create) => {
  const app = create()
  await guard(app, ['GET /a'])
  app.get('/a', ok)
  for (const roles of [undefined, null, [], ['ghost'], [''], [{ role: 'ghost' }]]) {
    await answers(t, app, { id: 'zoe', roles }, { 'GET /a': '403', 'PUT /a': '403' })
  }
})

test('names from Object.prototype are names like any other', async (t, create) => {
  const names = ['__proto__', 'constructor', 'toString', 'hasOwnProperty']
  const each = valueOf => Object.fromEntries(names.map(name => [name, valueOf(name)]))
  const listed = {
    roles: each(name => ({ allow: [{ method: 'GET', resource: `/of/${name}` }] })),
    users: each(name => [name])
  }
  for (const [policy, own] of [[listed, '200'], [policyOf(['GET /*']), '403']]) {
    const app = create()
    await guard(app, [], [], { policy })
    app.get('/of/:name', ok)
    for (const name of names) {
      for (const user of [name, { id: 'zoe', roles: [name] }]) {
        await answers(t, app, user, { [`GET /of/${name}`]: own, 'GET /of/other': '403' })
      }
    }
  }
})

test('reloads between two policies that both allow a request never refuse it', async (t, create) => {
  const folder = await mkdtemp(join(tmpdir(), 'authority-'))
  t.teardown(() => rm(folder, { recursive: true }))
  const policy = join(folder, 'policy.json')
  // The two share no role, so half of one with half of the other would refuse.
  const save = role => writeFile(policy, JSON.stringify({
    roles: { [role]: { allow: [{ method: 'GET', resource: '/a' }, Order.rule({ id: '1' })] } },
    users: { ana: [role] }
  }))
  await save('even')
  const app = create()
  await guard(app, [], [], {
    policy,
    objects: [Order],
    authenticate: { challenge: 'Test', identify: () => turn({ id: 'ana' }) }
  })
  app.get('/a', checked(() => turn({ id: '1' })), async request => request.authority.roles.join())

  const seen = new Set()
  const reloads = { done: 0 }
  const ask = async () => { while (reloads.done < 20) seen.add((await send(app, 'GET /a')).body) }
  const reload = async () => {
    for (; reloads.done < 20; reloads.done++) {
      await save(reloads.done % 2 === 0 ? 'odd' : 'even')
      await app.authority.reload()
      seen.add((await send(app, 'GET /a')).body)
    }
  }
  await Promise.all([ask(), ask(), ask(), reload()])
  t.strictSame([...seen].sort(), ['even', 'odd'])
})
