import { setImmediate as nextTurn } from 'node:timers/promises'
import fc from 'fast-check'
import { DUMMY, defineAuthObject } from 'fastify-authority'
import t from 'tap'
import { guardedApp, ok, send } from '../../helpers.js'
import { learn } from './logs.js'

// Real servers write the log here, and a real guard enforces the draft.

const Pay = defineAuthObject('PAY', { amount: { type: 'number' }, to: { type: 'string' } })
const USERS = [
  { id: '1', roles: ['clerk'] },
  { id: '2', roles: ['clerk', 'staff'] },
  { id: '3', roles: ['staff'] },
  { id: '1', roles: ['staff'] },
  { id: '4' }
]
const REQUESTS = [
  'GET /o/1', 'GET /o/2', 'HEAD /o/1', 'GET /o/all', 'PUT /o/1', 'PUT /o/2', 'GET /f/a', 'GET /f/a/b', 'GET /x/1',
  'POST /pay/1?amount=1&to=a', 'POST /pay/2?amount=1&to=a',
  'POST /pay/1?amount=2&to=a', 'POST /pay/1?to=a', 'POST /pay/1?amount=1&to=b'
]

/** Its own check answers `x-status`, at the stage that `x-stage` names. */
async function service (t, options) {
  const app = await guardedApp(t, { objects: [Pay], ...options })
  for (const stage of ['onRequest', 'preHandler']) {
    app.addHook(stage, async ({ headers }, reply) => {
      await nextTurn()
      if (headers['x-stage'] === stage && headers['x-status'] !== '200') {
        return reply.code(Number(headers['x-status'])).send()
      }
    })
  }
  for (const url of ['/o/:id', '/o/all', '/f/*', '/:kind/:id']) app.get(url, ok)
  app.put('/o/:id', ok)
  const check = Pay.check(({ query }) => ({
    amount: query.amount === undefined ? DUMMY : Number(query.amount),
    to: query.to
  }))
  app.post('/pay/:id', { config: { authority: { checks: [check] } } }, ok)
  return app
}

t.test('no draft lets in a request that the app refused, and each lets in all that it counts as learnt', async t => {
  const request = fc.record({
    user: fc.constantFrom(...USERS),
    line: fc.constantFrom(...REQUESTS),
    status: fc.constantFrom(200, 200, 200, 200, 403, 404),
    stage: fc.constantFrom('onRequest', 'preHandler')
  })
  const policy = { roles: {} }
  const reporting = await service(t, { mode: 'report', policy: { roles: {} } })
  const enforcing = await service(t, { policy })
  const wrong = []
  let learnt = 0

  for (const requests of fc.sample(fc.array(request, { minLength: 20, maxLength: 20 }), { seed: 16, numRuns: 30 })) {
    reporting.logs.length = 0
    await Promise.all(requests.map(({ user, line, status, stage }) =>
      send(reporting, line, user, { headers: { 'x-status': status, 'x-stage': stage } })))
    await nextTurn()
    for (const options of [{}, { generalise: true }, { byRole: true }, { generalise: true, byRole: true }]) {
      const { document, counts } = learn(reporting.logs.map(line => JSON.stringify(line)), options)
      Object.assign(policy, document)
      await enforcing.authority.reload()
      const passes = await Promise.all(
        requests.map(async ({ user, line }) => (await send(enforcing, line, user)).statusCode === 200)
      )
      const passing = status => requests.filter((each, index) => each.status === status && passes[index])
      const isRight = passing(403).length === 0 && passing(200).length >= counts.learnt &&
        counts.learnt + counts.unlearnt === requests.length
      if (!isRight) wrong.push({ options, counts, letIn: passing(403) })
      learnt += counts.learnt
    }
  }
  t.strictSame(wrong, [])
  t.ok(learnt > 1000, `${learnt} of 2400 requests were learnt`)
})

t.test('report mode logs the roles that came with the identity and are in force, known or not', async t => {
  const app = await service(t, {
    mode: 'report',
    policy: { roles: { clerk: {}, listed: {} }, users: { ana: ['listed'] } }
  })
  const roles = [
    'clerk', 'unknown', { role: 'clerk', with: { till: 7 } },
    { role: 'current', from: '2020-01-01', until: '2999-01-01' },
    { role: 'ended', until: '2020-01-01' }, { role: 'to come', from: '2999-01-01' }
  ]
  for (const user of [{ id: 'ana', roles }, 'ana']) await send(app, 'GET /o/1', user)
  const authorityRoles = app.logs.filter(line => line.authorityMissing).map(line => line.authorityRoles)
  t.strictSame(authorityRoles, [['clerk', 'unknown', 'current'], []])
})
