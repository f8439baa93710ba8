import t from 'tap'
import { loadApp } from '../../../dist/cli/app/load.js'
import { readCases } from '../../../dist/cli/test/cases.js'
import { readPolicy } from '../../../dist/cli/policy-file.js'
import { root, run, runProcess, shop, small } from '../run.js'

const yaml = (...cases) => `cases:\n${cases.map(each => `  - { ${each} }\n`).join('')}`
const test = (t, text, ...args) =>
  run(['test', root + small.policy, 'c.yaml', ...args], { cwd: t.testdir({ 'c.yaml': text }) })

t.test('the Coffeeshop passes its own cases', async t => {
  t.matchStrict(await runProcess(['test', shop.policy, 'examples/coffeeshop/policy.cases.yaml', '--app', shop.app]), {
    code: 0,
    stdout: /^TAP version 13\n1\.\.\d+\nok 1 - [^]* 0 failed\n$/
  })
})

t.test('cases may hold requests, checks, tokens and times', async t => {
  const { json } = await test(t, yaml(
    'request: GET /api/health, status: 200, reason: public',
    'user: ana, request: DELETE /api/orders/1, status: "405", allow: get',
    'user: ana, request: PUT /api/orders/1, acceptVersion: 2.x, status: 200',
    'user: ben, request: GET /api/orders/1, at: 2020-01-01, status: 200',
    'user: ben, request: GET /api/orders/1, status: 403, allow: []',
    'user: eve, roles: [own], attributes: { order: 007 }, request: GET /api/orders/007, status: 200',
    'user: ana, object: REFUND, fields: { amount: 500, currency: EUR }, allowed: true',
    'user: ana, object: REFUND, fields: { amount: 501, currency: EUR }, allowed: false',
    'user: ana, object: REFUND, fields: { currency: EUR }, unchecked: [amount], allowed: true'
  ), '--app', root + small.app, '--json')
  t.matchStrict(json, { passed: 9, failed: 0 })
})

t.test('each wrong expectation fails, and no name can hide that', async t => {
  const { code, stdout } = await test(t, yaml(
    'name: "x # SKIP\\nok", user: ana, request: GET /api/orders/13, status: 200',
    'user: ana, request: GET /api/stock, status: 200, allow: [GET]',
    'user: ben, request: GET /api/stock, status: 403, reason: denied',
    'user: ana, object: REFUND, fields: { amount: 1, currency: GBP }, allowed: true',
    'user: anna, request: GET /api/stock, status: 403'
  ))
  t.equal(code, 1)
  t.strictSame(stdout.match(/^(not )?ok \d/gm), ['not ok 1', 'not ok 2', 'not ok 3', 'not ok 4', 'ok 5'])
  t.match(
    stdout,
    'not ok 1 - x \\# SKIP\\\\u{a}ok\n  ---\n  place: "c.yaml:2:5"\n  expected: {"status":200}\n  found: {"status":403,"allow":[],"reason":"denied"}\n  role: "clerk"\n'
  )
  t.match(stdout, /# The policy does not list the user "anna".*\n# Without --app.*\n# 5 cases, 4 failed\n$/)
})

t.test('a file with no cases is bad input', async t => {
  t.matchStrict(await test(t, 'cases: []'), { code: 2, stdout: /^$/, stderr: /c.yaml:1:8: there are no cases/ })
})

t.test('a slip in a case is a fault with its place', async t => {
  const app = await loadApp({ app: root + small.app })
  const policy = await readPolicy(root + small.policy, app.objects)
  for (const [text, fault] of [
    ['request: GET /api/me', /needs the key "status"/],
    ['request: GET /api/me, status: 201', /200 for all that it lets through/],
    ['request: /api/me, status: 200', /a method and a URL/],
    ['usr: ana, request: GET /api/me, status: 401', /did you mean "user"/],
    ['request: GTE /api/me, status: 401', /not an HTTP method/],
    ['request: GET api/me, status: 401', /must start with/],
    ['request: GET /api/100%, status: 401', /write %25/],
    ['request: GET /me, status: 401', /lies outside/],
    ['request: GET /api/me, status: 401, allow: [GTE]', /in "allow"/],
    ['request: GET /api/me, status: 401, roles: [own]', /need a "user"/],
    ['user: a, roles: [onw], request: GET /api/me, status: 200', /did you mean "own"/],
    ['user: a, at: 2027-02-30, request: GET /api/me, status: 200', /no such date/],
    ['user: a, object: REFND, allowed: false', /did you mean "REFUND"/],
    ['user: a, object: REFUND, fields: { amount: 1 }, allowed: false', /leaves out the field "currency"/],
    ['user: a, object: REFUND, fields: { amount: 1, currency: EUR, till: 1 }, allowed: false', /no field "till"/],
    ['user: a, object: REFUND, fields: { amount: 1, currency: EUR }, unchecked: amount, allowed: false', /given twice/],
    ['user: a, object: REFUND, fields: { amount: "1,000", currency: EUR }, allowed: false', /does not fit/],
    ['user: a, object: REFUND, fields: { amount: 1, currency: ERU }, allowed: false', /does not fit/]
  ]) t.throws(() => readCases('c.yaml', yaml(text), policy, app), new RegExp(`c.yaml:2:\\d+: .*${fault.source}`), text)
})

t.test('a case takes the spellings that a policy does', async t => {
  const refund = 'user: ana, object: REFUND, fields: { amount: 500, currency: EUR }'
  const cases = yaml(
    `name: , ${refund}, allowed: yes`,
    `${refund}, allowed: "false"`,
    'user: ben, request: GET /api/orders/1, at: 2020/1/1, status: 200'
  )
  const { json } = await test(t, `version: "1"\n${cases}`, '--json')
  const found = json.cases.map(({ ok, expected }) => [ok, expected])
  t.strictSame(found, [[true, { allowed: true }], [false, { allowed: false }], [true, { status: 200 }]])
})
