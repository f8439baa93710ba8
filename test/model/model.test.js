import assert from 'node:assert/strict'
import t from 'tap'
import { cases, forAll, variableCases } from './cases.js'
import * as model from './model.js'
import { OBJECTS, at, urlOf, withDummies, withService } from './service.js'

// The request stands on both sides so that a failure shows it.
const agree = (actual, expected, request) => assert.deepEqual({ ...actual, request }, { ...expected, request })

t.test('every request gets the answer that the model gives', async t => {
  const seen = []
  await forAll(80, cases(35), ({ world, requests }) => withService(world, async ({ send }) => {
    for (const request of requests) {
      const { status, allow, admitted, handledBy, decisions } = await send(request)
      const expected = model.answer(world, request)
      agree({ status, allow, admitted, handledBy }, {
        allow: undefined,
        ...expected,
        admitted: model.isAdmitted(world, request) && model.routeFor(world, request.method, request.path) !== undefined,
        handledBy: expected.status === 200 ? model.routeFor(world, request.method, request.path).url : undefined
      }, request)

      seen.push(`${status}`, `${status} ${decisions[0]?.reason}`)
      if (model.routeFor(world, request.method, request.path)?.authority === 'optional') {
        seen.push(`optional ${status} ${decisions[0]?.user === undefined ? 'nobody' : 'user'}`)
      }
      if (model.isMounted(world, request.path)) seen.push(`mount ${status}`)
      if (decisions[0]?.reason === 'denied' && decisions[0].route === undefined) seen.push('unknown path denied')
      if (status === 403 && admitted) {
        seen.push(`preHandler ${decisions[0].object === undefined ? 'resource' : 'check'}`)
      }
    }
  }))

  const share = kind => seen.filter(each => each === kind).length / seen.filter(each => /^\d+$/.test(each)).length
  t.ok(share('200 allowed') > 0.15, 'a fair share is allowed after a logon')
  t.ok(share('403') + share('405') > 0.15, 'and a fair share refused')
  const kinds = [
    '200', '204', '400 bad-path', '401 unauthenticated', '401 locked',
    '403 no-resource', '403 denied', '403 expired', '403 check-failed',
    '404', '405 no-method', '405 denied', '405 check-failed', '422', 'preHandler resource', 'preHandler check',
    'mount 200', 'mount 400', 'mount 401', 'mount 403', 'mount 404', 'mount 405', 'unknown path denied',
    'optional 200 nobody', 'optional 200 user', 'optional 401 user'
  ]
  t.strictSame(kinds.filter(kind => !seen.includes(kind)), [], 'the cases reach every kind of answer')
})

async function compareProfiles (t, runs, arbitrary) {
  const held = []
  await forAll(runs, arbitrary, ({ world, requests }) => withService(world, async ({ app }) => {
    for (const request of requests.filter(({ identity }) => identity !== undefined)) {
      const profile = app.authority.profile(request.identity)
      const values = Object.entries(request.values)
      const roles = model.isLoggedOn(world, request) ? model.rolesOf(world, request).map(({ name }) => name) : []
      const objects = values.map(([object, values]) => model.passes(world, request, object, values))
      agree(await at(request.now, () => ({
        roles: profile.roles.toSorted(),
        methods: profile.allowed(urlOf(request)),
        objects: values.map(([object, values]) => profile.can(OBJECTS[object], withDummies(values)))
      })), { roles: [...new Set(roles)].sort(), methods: model.openMethods(world, request), objects }, request)
      held.push(...objects)
    }
  }), 1)

  const share = held.filter(Boolean).length / held.length
  t.ok(share > 0.15 && share < 0.85, 'a fair share of the checks pass, and a fair share fail')
}

t.test('every profile holds the roles, methods and objects that the model gives', t =>
  compareProfiles(t, 50, cases(60)))
t.test('so does every profile that a variable decides', t => compareProfiles(t, 30, variableCases(100)))
