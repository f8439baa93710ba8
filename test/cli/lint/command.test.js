import { readFileSync } from 'node:fs'
import t from 'tap'
import { root, run, runProcess, shop, shopManifest, small } from '../run.js'

t.test('the Coffeeshop is clean', async t => {
  const { code, stdout, stderr } = await runProcess(['lint', shop.policy, '--app', shop.app, '--strict'])
  const [summary, note, ...rest] = stdout.trimEnd().split('\n\n')
  t.strictSame([code, summary, rest, stderr], [0, `${shop.policy}: 0 faults, 0 warnings`, [], ''])
  t.match(note, /^Note: The role "publisher" has \$role.channel in some allow rules/, 'a note does not fail --strict')
})

t.test('a warning has its place, and fails only with --strict', async t => {
  const cwd = t.testdir({
    'p.yaml': readFileSync(root + shop.policy, 'utf8').replace('/:id/subscriber/:sid/', '/:id/subscribers/:sid/')
  })
  const app = await shopManifest(t)
  const lint = (...args) => run(['lint', 'p.yaml', '--app', app, ...args], { cwd })
  t.matchStrict(await lint(), {
    code: 0,
    stdout: /^p.yaml:\d+:9: warning: allow DELETE \S+ covers no route; the nearest is DELETE \S+\/subscriber\/:sid \[no-route]$/m
  })
  t.equal((await lint('--strict')).code, 1)
})

t.test('every fault is listed, those that only the app shows too', async t => {
  const cwd = t.testdir({
    'p.yaml': 'roles:\n  r:\n    allow:\n      - { method: GTE, resource: /a }\n      - { object: REFUND, fields: { amount: 1, currency: USD } }\n'
  })
  const result = await run(['lint', 'p.yaml', '--app', root + small.app, '--json'], { cwd })
  t.strictSame([result.code, result.json.faults.map(({ place }) => place)], [1, ['p.yaml:4:19', 'p.yaml:5:58']])
  t.matchStrict(await run(['lint', 'p.yaml'], { cwd }), {
    code: 1,
    stdout: /^p.yaml:4:19: fault: .*\np.yaml: 1 fault, 0 warnings\n\nNote: Without --app/
  })
})

t.test('--role and --at answer the warnings about roles and dates', async t => {
  const kinds = async (...args) =>
    (await run(['lint', small.policy, '--json', ...args])).json.warnings.map(({ kind }) => kind)
  t.strictSame(await kinds(), ['unused-role', 'expired'])
  t.strictSame(await kinds('--role', 'own', '--at', '2020-12-31'), [])
})
