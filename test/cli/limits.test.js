import t from 'tap'
import { answerTo, exactly } from '../helpers.js'
import { served } from './served.js'
import { role } from './setting.js'

const ROLES = { admin: role(['* /orders/*']), 'read-only': role(['GET /orders/*', 'GET /keys/:id'], ['GET /keys/root']) }
const POLICY = { roles: ROLES, users: { ana: ['admin'] } }
const start = t => served(t, POLICY, `
  const loggedOn = { config: { authority: 'authenticated' } }
  await guard(app)
  app.get('/orders/:id', ok).delete('/orders/:id', ok)
  app.get('/keys/:id', loggedOn, ok).get('/keys/all', loggedOn, ok).post('/keys', loggedOn, ok)`)

t.test('explain and test give a limited identity the status that the server does', async t => {
  const { app, byManifest, write } = await start(t)
  const expected = { 'GET /orders/1': 200, 'DELETE /orders/1': 405, 'POST /keys': 403, 'GET /keys/root': 403 }
  for (const [line, status] of Object.entries(expected)) {
    t.match(await answerTo(app, line, { id: 'ana', limitedTo: ['read-only'] }), String(status))
    const { json } = await byManifest('explain', 'ana', ...line.split(' '), '--limited-to', 'read-only', '--json')
    t.strictSame([json.status, json.limited, json.wouldAllow], [status, status !== 200 || undefined, undefined], line)
  }
  const { stdout } = await byManifest('explain', 'ana', 'DELETE', '/orders/1', '--limited-to', 'read-only')
  t.match(stdout, /by the roles of --limited-to alone[^]*Nearest miss +allow GET \/orders\/\* \(role read-only/)

  const cases = Object.entries(expected).map(([request, status]) => ({ user: 'ana', limitedTo: 'read-only', request, status }))
  cases.push({ user: 'ana', limitedTo: [], request: 'GET /orders/1', status: 403 })
  write('cases.json', JSON.stringify({ cases }))
  t.hasStrict((await byManifest('test', 'cases.json', '--json')).json, { passed: 5, failed: 0 })
})

t.test('a slip in a limit is bad input, not a refusal', async t => {
  const { byManifest, write } = await start(t)
  t.matchStrict(await byManifest('explain', 'ana', 'GET', '/orders/1', '--limited-to', 'readonly'), {
    code: 2,
    stderr: /--limited-to: .*did you mean "read-only"/
  })
  t.equal((await byManifest('explain', '-', 'GET', '/orders/1', '--limited-to', 'read-only')).code, 2)
  for (const slip of [{ user: 'ana', limitedTo: null }, { user: 'ana', limitedTo: 'readonly' }, { limitedTo: [] }]) {
    write('cases.json', JSON.stringify({ cases: [{ ...slip, request: 'POST /keys', status: 403 }] }))
    t.equal((await byManifest('test', 'cases.json')).code, 2, JSON.stringify(slip))
  }
})

t.test('for lint, a limit\'s roles are used, and govern routes that need only a logon', async t => {
  const { byManifest } = await start(t)
  const kindsOf = async (...args) => (await byManifest('lint', '--json', ...args)).json.warnings.map(({ kind }) => kind)
  t.strictSame(await kindsOf(), ['unused-role', 'ungoverned'])
  t.strictSame(await kindsOf('--limited-to', 'read-only'), ['static-sibling'])
})

t.test('diff notes what a role would gain only as a limit', async t => {
  const { byManifest, write } = await start(t)
  const wider = role(['GET /orders/*', 'GET /keys/:id', 'POST /keys'], ['GET /keys/root'])
  write('next.json', JSON.stringify({ ...POLICY, roles: { ...ROLES, 'read-only': wider } }))
  const { code, stderr } = await byManifest('diff', 'next.json')
  t.equal(code, 0)
  t.matchStrict(stderr.trim().split('\n'), exactly(/limitedTo, the role "read-only" would gain .*: POST \/keys\.$/))
})
