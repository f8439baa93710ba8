import t from 'tap'
import Type from 'typebox'
import authority, { basic, defineAuthObject } from 'fastify-authority'
import { answerTo, bareApp, guardedApp, ok, policyOf } from '../helpers.js'

const Refund = defineAuthObject('REFUND', { amount: Type.Number() })
const Stray = defineAuthObject('STRAY', {})
const check = Refund.check({ amount: 1 })
const identify = () => {}

t.test('a bad option stops start-up with its cause', async t => {
  const causes = [
    [{ polcy: 'a' }, 'no option "polcy"; did you mean "policy"?'],
    ...[undefined, '', 7, [], new URL('https://policy.test/')].map(policy => [{ policy }, '"policy" must be']),
    ...[undefined, null, [], identify, [{ challenge: 'X' }]].map(authenticate => [
      { authenticate },
      '"authenticate" must be'
    ]),
    ...[undefined, '', 'X\r\nSet-Cookie: a'].map(challenge => [
      { authenticate: { challenge, identify } },
      'needs a "challenge"'
    ]),
    [{ authenticate: { challenge: 'X', identify, securityScheme: 'basic' } }, '"securityScheme"'],
    ...[Refund, null, [{ name: 'REFUND', fields: {} }]].map(objects => [{ objects }, '"objects" must be']),
    [{ objects: [Refund, defineAuthObject('REFUND', {})] }, 'two objects called REFUND'],
    ...[check, [Refund], Array(1)].map(checks => [{ objects: [Refund], checks }, '"checks" must be']),
    [{ checks: [check] }, 'names REFUND, which is not in the "objects" option'],
    ...['/docs/*', [7]].map(patterns => [{ public: patterns }, '"public" must be']),
    [{ public: ['docs'] }, 'in "public", the pattern "docs" must start with "/"'],
    [{ public: ['/u/$user.id'] }, 'a public resource has no user'],
    [{ notFound: 'open' }, '"notFound" must be "authenticated" or "public"'],
    [{ mode: null }, '"mode" must be "enforce" or "report"'],
    [{ watch: 'true' }, '"watch" must be false or true'],
    [{ watch: true }, '"watch" follows a file'],
    [{ onDecision: 'log' }, '"onDecision" must be a function']
  ]
  for (const [options, message] of causes) {
    await t.rejects(guardedApp(t, options), { code: 'FST_AUTHORITY_INVALID_OPTIONS', message }, message)
  }
})

t.test('Fastify\'s own registration keys are not unknown, and one object may be listed twice', async t => {
  const app = await guardedApp(t, { prefix: '/x', logLevel: 'warn', logSerializers: {}, objects: [Refund, Refund] })
  t.equal(await answerTo(app, 'GET /'), '401')
})

t.test('a bad policy or htpasswd file stops start-up', async t => {
  await t.rejects(guardedApp(t, { policy: policyOf(['GET orders']) }), {
    code: 'FST_AUTHORITY_INVALID_POLICY',
    message: 'policy.roles.role.allow[0].resource'
  })
  const app = bareApp(t).register(authority, {
    policy: policyOf(),
    authenticate: basic({ realm: 'shop', htpasswd: `${t.testdir()}/none` })
  })
  await t.rejects(app.ready(), { code: 'FST_AUTHORITY_INVALID_HTPASSWD' })
})

t.test('a bad route config stops start-up and names the route', async t => {
  const causes = [
    ...[
      'Public', true, false, null, [check], { resource: true, checks: [check] }
    ].map(value => [value, 'config.authority must be']),
    [{ check }, 'unknown key "check"; config.authority must be'],
    [{ checks: [check], other: 1 }, 'unknown key "other"'],
    [{}, '"checks" is missing'],
    [{ resource: false }, '"checks" is missing'],
    [{ checks: check }, '"checks" must be an array'],
    [{ checks: [Stray.check({})] }, 'a check names STRAY, which is not in the "objects" option'],
    [{ resource: false, checks: [] }, 'with resource: false it needs at least one check']
  ]
  for (const [authority, cause] of causes) {
    const app = await guardedApp(t, { objects: [Refund] })
    app.post('/orders/:id', { config: { authority } }, ok)
    await t.rejects(app.ready(), { code: 'FST_AUTHORITY_INVALID_ROUTE', message: `POST /orders/:id: ${cause}` })
  }
})

t.test('checks in the wrong place stop start-up, where they would have been passed over', async t => {
  const checks = [check]
  for (const options of [
    { checks },
    { authority: { checks } },
    { config: { checks } },
    { config: { authorty: { checks } } },
    { config: { authority: { visitors: true }, checks } }
  ]) {
    const app = await guardedApp(t, { objects: [Refund] })
    app.post('/orders/:id', options, ok)
    const message = 'POST /orders/:id: it has a check that would never run; write config: { authority: { checks } }'
    await t.rejects(app.ready(), { code: 'FST_AUTHORITY_INVALID_ROUTE', message }, Object.keys(options).join())
  }
})

t.test('another plugin may have "checks" of its own, and a hook may put ours in their place', async t => {
  const app = await guardedApp(t, { objects: [Refund] })
  app.addHook('onRoute', ({ config }) => { config.authority &&= { checks: config.checks } })
  app.post('/health', { config: { checks: ['disk'], probe: { checks: 3 }, none: null } }, ok)
  app.post('/refunds', { config: { authority: true, checks: [check] } }, ok)
  await t.resolves(app.ready())
})

t.test('a route whose parameters share a name cannot be guarded by resource', async t => {
  const app = await guardedApp(t)
  app.get('/users/:id/posts/:id', ok)
  await t.rejects(app.ready(), { code: 'FST_AUTHORITY_INVALID_ROUTE', message: 'two parameters are called "id"' })
})

t.test('a bad authorisation object or check is refused where it is written', async t => {
  const causes = [
    [() => defineAuthObject('TWO WORDS', {}), 'must be one word'],
    [() => defineAuthObject(undefined, {}), 'must be one word'],
    [() => defineAuthObject('A', ['amount']), 'the fields of A'],
    ...[Number, Type.Array(Type.String()), Type.Object({})].map(schema => [
      () => defineAuthObject('A', { amount: schema }),
      'the field "amount" of A'
    ]),
    [() => Refund.check(), 'REFUND.check() takes'],
    [() => Refund.check({ body: {} }, { amount: 1 }), 'REFUND.check() takes']
  ]
  for (const [define, message] of causes) t.throws(define, { code: 'FST_AUTHORITY_INVALID_OPTIONS', message })
})
