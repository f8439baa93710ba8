import { once } from 'node:events'
import { connect } from 'node:net'
import t from 'tap'
import Type from 'typebox'
import { DUMMY, defineAuthObject } from 'fastify-authority'
import { answerTo, byHeader, exactly, guardedApp, ok, policyOf, send, sendRaw, until } from '../helpers.js'

const Refund = defineAuthObject('REFUND', { amount: Type.Number(), currency: Type.String() })
const BAD_JSON = { body: '{', headers: { 'content-type': 'application/json' } }

async function shop (t, options, serverOptions) {
  const heard = []
  const policy = policyOf(
    ['GET,POST /orders/:id', Refund.rule({ amount: { to: 500 }, currency: 'EUR' })],
    ['* /orders/13', Refund.rule({ amount: 666, currency: '*' })]
  )
  policy.users.ben = { locked: true }
  const app = await guardedApp(
    t,
    { objects: [Refund], policy, onDecision: decision => heard.push(decision), ...options },
    serverOptions
  )
  const checks = [Refund.check(({ body }) => ({ amount: body.amount, currency: 'EUR' }))]
  const schema = { params: Type.Object({ id: Type.Integer() }) }
  app.get('/orders/:id', { schema }, async (request, reply) => request.params.id === 404 ? reply.callNotFound() : 'ok')
  app.post('/orders/:id', { config: { authority: { checks } } }, ok)
  app.patch(
    '/orders/:id',
    { schema, config: { authority: { checks: [Refund.check({ amount: DUMMY, currency: 'GBP' }), ...checks] } } },
    ok
  )
  app.get('/health', { config: { authority: 'public' } }, ok)

  /** The answer to a request, and what it added to the log and gave to onDecision. */
  async function observe (...request) {
    const answer = await answerTo(app, ...request)
    return { answer, heard: heard.splice(0), logged: app.logs.splice(0).filter(line => line.authority !== undefined) }
  }
  return { app, heard, observe }
}

t.test('onDecision hears each guarded request once, with its final decision, and each refusal is logged once', async t => {
  const { observe } = await shop(t)
  const cases = [
    [['GET /orders/1', 'ana'], '200', 'allowed'],
    [['POST /orders/1', 'ana', { body: { amount: 5 } }], '200', 'allowed'],
    [['GET /orders/404', 'ana'], '404', 'allowed'],
    [['GET /nowhere', 'ana'], '404', 'no-route'],
    [['OPTIONS /orders/1', 'ana'], '204 GET, HEAD, POST', 'no-method'],
    [['GET /orders/1'], '401', 'unauthenticated', true],
    [['GET /orders/1', 'ben'], '401', 'locked', true],
    [['GET /orders/1', 'cy'], '403', 'no-resource', true],
    [['GET /orders/013', 'ana'], '403', 'denied', true],
    [['PATCH /orders/1', 'ana'], '405 GET, HEAD, POST', 'no-method', true],
    [['POST /orders/1', 'ana', { body: { amount: 501 } }], '403', 'check-failed', true],
    [['POST /orders/1', 'ana'], '500', 'check-failed', true]
  ]
  for (const [request, expected, reason, isLogged] of cases) {
    const { answer, heard, logged } = await observe(...request)
    t.strictSame(
      [answer, heard.map(each => [each.reason, each.conditional])],
      [expected, [[reason, undefined]]],
      request.join(' ')
    )
    t.strictSame(logged.map(line => [line.authority, typeof line.reqId]), isLogged ? [[heard[0], 'string']] : [])
  }
  t.strictSame(await observe('GET /health', 'ana'), { answer: '200', heard: [], logged: [] })
})

t.test('a request that ends before its computed checks is heard as conditional', async t => {
  const { app, heard, observe } = await shop(t)
  t.matchStrict(await observe('POST /orders/1', 'ana', BAD_JSON), {
    answer: '400',
    heard: exactly({ allowed: true, conditional: true })
  })

  await app.listen({ host: '127.0.0.1', port: 0 })
  const socket = connect(app.server.address().port, '127.0.0.1')
  socket.write('POST /orders/1 HTTP/1.1\r\nhost: localhost\r\nx-user: ana\r\ncontent-type: application/json\r\ncontent-length: 99\r\n\r\n{')
  await once(app.server, 'request')
  socket.destroy()
  await until(() => heard.length > 0)
  t.matchStrict(heard, exactly({ conditional: true }), 'also when the client goes away')
})

t.test('onDecision can change no verdict, by failing or by changing what it is given', async t => {
  const meddlers = [
    () => { throw new Error('down') },
    async () => { throw new Error('down') },
    decision => {
      decision.allow.push('PATCH')
      Object.assign(decision, { allowed: true, status: 200 }).rule?.method.push('*')
      throw new Error('down')
    }
  ]
  for (const onDecision of meddlers) {
    const { app } = await shop(t, { onDecision })
    t.strictSame(
      [await answerTo(app, 'GET /orders/1', 'ana'), await answerTo(app, 'PATCH /orders/1', 'ana')],
      ['200', '405 GET, HEAD, POST']
    )
    t.equal(app.logs.filter(line => line.msg === 'onDecision failed' && line.err.message === 'down').length, 2)
  }
})

t.test('refusals need no logger', async t => {
  const { app } = await shop(t, { onDecision: undefined }, { logger: false })
  t.equal(await answerTo(app, 'GET /orders/1', 'cy'), '403')
})

t.test('report mode lets through, and logs once, all that levels 2 and 3 and the checks would refuse', async t => {
  const { app, observe } = await shop(t, { mode: 'report' })
  t.matchStrict(app.logs[0], { level: 40, msg: 'report mode' })

  const { answer, heard, logged } = await observe('PATCH /orders/01', 'ana', { body: { amount: 900 } })
  t.equal(answer, '200')
  t.equal(heard.length, 1)
  t.hasStrict(heard[0], { allowed: false, status: 405, reason: 'no-method', resource: '/orders/01' })
  t.strictSame(logged.map(line => [line.level, line.authorityMissing]), [[40, [
    { method: 'PATCH', resource: '/orders/01', route: '/orders/:id' },
    { object: 'REFUND', values: { currency: 'GBP' }, unchecked: ['amount'] },
    { method: 'PATCH', resource: '/orders/1', route: '/orders/:id' },
    { object: 'REFUND', values: { amount: 900, currency: 'EUR' }, unchecked: [] }
  ]]])

  const unmendable = [
    ['GET /orders/013', 'ana'],
    ['POST /orders/1', 'ana', { body: { amount: 666 } }],
    ['POST /orders/1', 'ana', { body: { amount: 'secret' } }]
  ]
  for (const request of unmendable) {
    const { answer, logged } = await observe(...request)
    t.strictSame(
      [answer, logged.map(line => line.authorityMissing)],
      ['200', [[]]],
      'what no allow rule could mend is not called missing'
    )
  }
  t.matchStrict(await observe('POST /orders/1', 'cy', BAD_JSON), { answer: '400', logged: { length: 1 } })
  t.matchStrict(await observe('GET /orders/1', 'ana'), { answer: '200', logged: { length: 0 } })
})

t.test('report mode still refuses at level 1, a bad path, a method with no route and a fault', async t => {
  const { app } = await shop(t, { mode: 'report', onDecision: undefined })
  const expected = [
    [['GET /orders/1'], '401'], [['GET /orders/1', 'ben'], '401'], [['POST /orders/..%2F', 'ana'], '400'],
    [['PUT /orders/1', 'ana'], '405 GET, HEAD, POST'],
    [['POST /orders/1', 'cy'], '500'], [['GET /orders/1', 'cy'], '200']
  ]
  for (const [request, answer] of expected) t.equal(await answerTo(app, ...request), answer, request.join(' '))
})

t.test('the first authenticator to give an identity wins, and a 401 has every challenge', async t => {
  const token = { challenge: 'Token', identify: async ({ headers }) => headers.token && JSON.parse(headers.token) }
  const { app, heard, observe } = await shop(t, { authenticate: [token, byHeader] })
  const userOf = async (user, token) => (await observe('GET /orders/1', user, { headers: { token } })).heard[0].user
  t.strictSame([await userOf('ana', '{"id":"cy"}'), await userOf('ana', '')], ['cy', 'ana'])
  t.strictSame((await send(app, 'GET /orders/1')).headers['www-authenticate'], ['Token', 'Test realm="test"'])

  for (const given of ['true', '"ana"', '{"id":0}', '{"id":""}', '{"name":"s3cret"}']) {
    t.equal(await answerTo(app, 'GET /orders/1', undefined, { headers: { token: given } }), '401', given)
  }
  t.equal(app.logs.filter(line => line.msg.includes('not an identity')).length, 5)
  t.notMatch(JSON.stringify(app.logs), 's3cret')
  heard.length = 0
  t.matchStrict(
    await observe('GET /orders/1', 'ana', { headers: { token: '{' } }),
    { answer: '500', heard: exactly({ status: 500, reason: 'unauthenticated' }) },
    'a throw is a fault, and the next is not tried'
  )
})

t.test('rules that cover no route are logged at start-up and at each reload', async t => {
  const policy = policyOf(['GET /orders/:id', 'GET /order/:id'])
  const { app } = await shop(t, { policy })
  const warned = () => app.logs.splice(0).flatMap(line => line.rules ?? []).map(({ resource }) => resource)
  await app.ready()
  t.strictSame(warned(), ['/order/:id'])
  policy.roles.role.allow[1].resource = '/odrers/*'
  await app.authority.reload()
  t.strictSame(warned(), ['/odrers/*'])
})

t.test('a client that goes away is heard once, and hides no refusal from the log', async t => {
  for (const [stall, mode] of [['preValidation', 'enforce'], ['preValidation', 'report'], ['logon', 'enforce']]) {
    let arrived = false
    const untilGone = async ({ socket }) => {
      arrived = true
      await until(() => socket.closed)
    }
    const slow = { ...byHeader, identify: request => untilGone(request).then(() => byHeader.identify(request)) }
    const { app, heard } = await shop(t, { mode, authenticate: stall === 'logon' ? slow : byHeader })
    if (stall === 'preValidation') app.addHook('preValidation', untilGone)

    await app.listen({ host: '127.0.0.1', port: 0 })
    const socket = connect(app.server.address().port, '127.0.0.1')
    socket.write('POST /orders/1 HTTP/1.1\r\nhost: localhost\r\nx-user: ana\r\ncontent-type: application/json\r\ncontent-length: 14\r\n\r\n{"amount":900}')
    await until(() => arrived)
    socket.destroy()
    await until(() =>
      heard.length > 0 && (stall === 'logon' || app.logs.some(line => line.authority?.reason === 'check-failed')))
    t.matchStrict(heard, exactly({ conditional: true }), `during ${stall}, in ${mode} mode`)
  }
})

t.test('an authenticator that replies ends the request', async t => {
  const redirecting = { challenge: 'Cookie', identify: (request, reply) => reply.redirect('/login') }
  const { app, observe } = await shop(t, { authenticate: [redirecting, byHeader] })
  app.addHook('onSend', () => new Promise(resolve => setImmediate(resolve)))
  const { answer, heard, logged } = await observe('GET /orders/1', 'ana')
  t.strictSame(
    [answer, heard.map(({ allowed, status, user }) => [allowed, status, user]), logged],
    ['302', [[false, 302, undefined]], []]
  )
})

t.test('a fault with a 401 of its own gets the challenge', async t => {
  for (const key of ['status', 'statusCode']) {
    const { app } = await shop(t, {
      authenticate: { challenge: 'Token', identify () { throw Object.assign(new Error('no'), { [key]: 401 }) } }
    })
    t.hasStrict(await send(app, 'GET /orders/1'), { statusCode: 401, headers: { 'www-authenticate': 'Token' } })
  }
})

t.test('a request that times out while the user logs on is heard once', async t => {
  const slow = {
    ...byHeader,
    identify: request => until(() => request.signal.aborted).then(() => byHeader.identify(request))
  }
  for (const [user, reason] of [['ana', 'allowed'], ['cy', 'no-resource'], [undefined, 'unauthenticated']]) {
    const { app, heard } = await shop(t, { authenticate: slow }, { handlerTimeout: 20 })
    t.equal((await sendRaw(app, 'GET /orders/1', user)).statusCode, 503)
    await until(() => heard.length > 0)
    await app.close()
    t.strictSame(heard.map(each => each.reason), [reason])
  }
})

t.test('a failed assert needs no logger', async t => {
  const { app } = await shop(t, {}, { logger: false })
  t.throws(() => app.authority.profile('cy').assert(Refund, { amount: 1, currency: 'EUR' }), { statusCode: 403 })
})
