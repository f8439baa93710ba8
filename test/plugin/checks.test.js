import t from 'tap'
import Type from 'typebox'
import { DUMMY, defineAuthObject } from 'fastify-authority'
import { answerTo, guardedApp, ok, policyOf, send } from '../helpers.js'

const Refund = defineAuthObject('REFUND', { amount: Type.Number(), currency: Type.Enum(['EUR', 'GBP']) })
const Service = defineAuthObject('SERVICE', { name: Type.String() })
const objects = [Refund, Service]
const checked = (...checks) => ({ config: { authority: { checks } } })
const upTo500 = Refund.rule({ amount: { to: 500 }, currency: 'EUR' })
const decisions = app => app.logs.flatMap(line => line.authority ?? [])

t.test('a constant check shapes Allow, before the body is read', async t => {
  const app = await guardedApp(t, { objects, policy: policyOf(['* /r', upTo500]) })
  app.post('/r', checked(Refund.check({ amount: DUMMY, currency: 'EUR' })), ok)
  app.put('/r', checked(Refund.check({ amount: DUMMY, currency: 'GBP' })), ok)
  t.equal(await answerTo(app, 'POST /r', 'ana'), '200')
  const answer = await answerTo(app, 'PUT /r', 'ana', { body: '{', headers: { 'content-type': 'application/json' } })
  t.equal(answer, '405 POST')
  t.equal(decisions(app).length, 1)
  t.hasStrict(decisions(app)[0], {
    reason: 'check-failed',
    object: 'REFUND',
    field: 'currency',
    rule: { object: 'REFUND', place: 'policy.roles.role.allow[1]' }
  })
})

t.test('computed checks see the validated request, sync or async, and all must pass', async t => {
  const app = await guardedApp(t, { objects, policy: policyOf(['POST /r', upTo500, Service.rule({ name: 'shop*' })]) })
  const schema = { querystring: Type.Object({ amount: Type.Number(), name: Type.String({ default: 'shop' }) }) }
  app.post(
    '/r',
    {
      schema,
      ...checked(
        Refund.check(schema, async ({ query }) => ({ ...query, currency: 'EUR' })),
        Service.check(({ query }) => query)
      )
    },
    ok
  )
  t.equal(await answerTo(app, 'POST /r?amount=500', 'ana'), '200')
  t.equal(await answerTo(app, 'POST /r?amount=500.01', 'ana'), '403')
  t.equal(await answerTo(app, 'POST /r?amount=1&name=bank', 'ana'), '403')
  t.equal(await answerTo(app, 'POST /r?amount=lots', 'ana'), '400')
  const found = decisions(app).map(({ object, field, conditional }) => [object, field, conditional])
  t.strictSame(found, [['REFUND', 'amount', undefined], ['SERVICE', 'name', undefined]])
})

t.test('a value that is missing or unfit fails, and is never taken for DUMMY', async t => {
  const app = await guardedApp(t, { objects, policy: policyOf([Refund.rule({ amount: '*', currency: '*' })]) })
  const ana = app.authority.profile('ana')
  t.ok(ana.can(Refund, { amount: DUMMY, currency: 'EUR' }))
  for (const amount of [undefined, null, NaN, Infinity, '5', [5], Symbol('DUMMY')]) {
    t.notOk(ana.can(Refund, { amount, currency: 'EUR' }), String(amount))
  }
  for (const values of [undefined, null, true, { amount: 1, currency: 'USD' }]) t.notOk(ana.can(Refund, values))
})

t.test('two rules never add up, and the nearest names the field', async t => {
  const app = await guardedApp(t, {
    objects,
    policy: policyOf([
      Refund.rule({ amount: 1, currency: 'EUR' }),
      upTo500,
      Refund.rule({ amount: { to: 9000 }, currency: 'GBP' })
    ])
  })
  t.ok(app.authority.profile('ana').can(Refund, { amount: 600, currency: 'GBP' }))
  t.notOk(app.authority.profile('ana').can(Refund, { amount: 600, currency: 'EUR' }))
  t.throws(() => app.authority.profile('ana').assert(Refund, { amount: 9001, currency: 'GBP' }), { statusCode: 403 })
  t.equal(decisions(app).length, 1)
  t.hasStrict(decisions(app)[0], { user: 'ana', field: 'amount', rule: { place: 'policy.roles.role.allow[2]' } })
})

t.test('a deny rule wins, and counts for a DUMMY field only with a star there', async t => {
  const any = Refund.rule({ amount: '*', currency: '*' })
  const app = await guardedApp(t, {
    objects,
    policy: policyOf([any], [
      Refund.rule({ amount: { from: 100 }, currency: 'EUR' }),
      Refund.rule({ amount: '*', currency: 'GBP' })
    ])
  })
  const can = (amount, currency) => app.authority.profile('ana').can(Refund, { amount, currency })
  t.strictSame([can(99, 'EUR'), can(100, 'EUR'), can(DUMMY, 'EUR'), can(DUMMY, 'GBP')], [true, false, true, false])
})

t.test('a check that only a lapsed role would pass is expired', async t => {
  const app = await guardedApp(t, {
    objects,
    policy: { ...policyOf([upTo500]), users: { ana: [{ role: 'role', until: '2001-01-01' }] } }
  })
  app.get(
    '/r',
    { config: { authority: { resource: false, checks: [Refund.check({ amount: 1, currency: 'EUR' })] } } },
    ok
  )
  const decision = app.authority.profile('ana').explain('GET', '/r')
  t.hasStrict(decision, { status: 403, reason: 'expired', role: 'role', object: 'REFUND' })
})

t.test('with resource: false the objects alone govern, though a deny holds', async t => {
  const app = await guardedApp(t, { objects, policy: policyOf([upTo500], ['GET /r/13']) })
  app.get(
    '/r/:id',
    { config: { authority: { resource: false, checks: [Refund.check({ amount: 1, currency: 'EUR' })] } } },
    ok
  )
  t.strictSame(
    [
      await answerTo(app, 'GET /r/1', 'ana'),
      await answerTo(app, 'GET /r/13', 'ana'),
      await answerTo(app, 'GET /r/1', 'ben')
    ],
    ['200', '403', '403']
  )
})

t.test('the checks option covers every route that has levels 2 and 3', async t => {
  const app = await guardedApp(t, {
    objects,
    checks: [Service.check({ name: 'shop' })],
    policy: policyOf(['* /*', upTo500])
  })
  app.get('/plain', ok)
  app.get('/checked', checked(), ok)
  app.get(
    '/objects',
    { config: { authority: { resource: false, checks: [Refund.check({ amount: 1, currency: 'EUR' })] } } },
    ok
  )
  app.get('/me', { config: { authority: 'authenticated' } }, ok)
  for (const url of ['/plain', '/checked', '/objects']) t.equal(await answerTo(app, `GET ${url}`, 'ana'), '403', url)
  t.equal(await answerTo(app, 'GET /me', 'ana'), '200')
})

t.test('whatever a check throws, the handler does not run', async t => {
  let handled = 0
  const app = await guardedApp(t, { objects, policy: policyOf(['* /*']) })
  const thrown = [
    [new Error('down'), 500],
    [undefined, 500],
    [null, 500],
    ['text', 500],
    [{ statusCode: 404 }, 404],
    [Object.assign(new Error('ok?'), { statusCode: 200 }), 500]
  ]
  app.get(
    '/sync/:index',
    checked(Service.check(({ params }) => { throw thrown[params.index][0] })),
    async () => handled++
  )
  app.get(
    '/async/:index',
    checked(Service.check(async ({ params }) => { throw thrown[params.index][0] })),
    async () => handled++
  )
  for (const [index, [, status]] of thrown.entries()) {
    for (const kind of ['sync', 'async']) t.equal((await send(app, `GET /${kind}/${index}`, 'ana')).statusCode, status)
  }
  t.equal(handled, 0)
})

t.test('a parameter that changed before preHandler is judged again', async t => {
  const app = await guardedApp(t, {
    policy: policyOf(['GET /:kind/:id', 'GET /optional', 'GET /removed/7/x', 'GET /kept/7/x'], ['GET /:kind/13']),
    public: ['/docs/open/*']
  })
  const params = (properties, rest) => ({ schema: { params: { type: 'object', properties, ...rest } } })
  app.get('/integer/:id', params({ id: { type: 'integer' } }), ok)
  app.get('/nullable/:id', params({ id: { type: ['null', 'integer'] } }), ok)
  app.get('/optional/:id?', params({ id: { type: 'integer', default: 13 } }), ok)
  app.get('/removed/:id/:rest?', params({}, { additionalProperties: false }), ok)
  app.get('/hooked/:id', { preValidation: async request => { request.params = { id: request.query.id } } }, ok)
  app.get('/docs/*', { preValidation: async request => { request.params['*'] = request.query.page } }, ok)

  const expected = {
    '/integer/012': '200',
    '/integer/1.3e1': '403',
    '/nullable/': '200',
    '/optional': '403',
    '/removed/7/x': '200',
    '/hooked/1?id=2': '200',
    '/hooked/1?id=13': '403',
    '/hooked/1?id=..': '403'
  }
  for (const [url, answer] of Object.entries(expected)) t.equal(await answerTo(app, `GET ${url}`, 'ana'), answer, url)
  t.hasStrict(decisions(app)[0], { reason: 'denied', resource: '/integer/13' })
  t.equal(await answerTo(app, 'GET /docs/open/a?page=open/b'), '200')
  t.equal(await answerTo(app, 'GET /docs/open/a?page=shut'), '403')
})

t.test('a policy can say null, "not" and "less than"', async t => {
  const Claim = defineAuthObject('CLAIM', {
    owner: Type.String(),
    amount: Type.Number(),
    approver: Type.Union([Type.Integer(), Type.Null()])
  })
  const policy = {
    roles: {
      clerk: { allow: [Claim.rule({ owner: { not: '$user.id' }, amount: { below: 50000 }, approver: ['*', null] })] },
      admin: { allow: [Claim.rule({ owner: '*', amount: '*', approver: '*' })] }
    },
    users: { ana: ['clerk'], ben: ['clerk', 'admin'] }
  }
  const app = await guardedApp(t, { objects: [Claim], policy })
  const can = (user, values) =>
    app.authority.profile(user).can(Claim, { owner: 'cy', amount: 1, approver: 7, ...values })
  t.strictSame(
    [can('ana', {}), can('ana', { owner: 'ana' }), can('ana', { owner: 'ANA' }), can('ben', { owner: 'ben' })],
    [true, false, false, true],
    'only an admin approves their own claim'
  )
  t.strictSame([can('ana', { amount: 49999.5 }), can('ana', { amount: 50000 })], [true, false])
  t.strictSame(
    [can('ana', { approver: null }), can('ben', { owner: 'ben', approver: null }), can('ana', { approver: undefined })],
    [true, false, false]
  )
})
