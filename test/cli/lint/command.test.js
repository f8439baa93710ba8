import { readFileSync } from 'node:fs'
import t from 'tap'
import { root, run, runProcess, shop, shopManifest, small } from '../run.js'

t.test('the Coffeeshop is clean', async t => {
  t.strictSame(await runProcess(['lint', shop.policy, '--app', shop.app, '--strict']), { code: 0, stdout: `${shop.policy}: 0 faults, 0 warnings\n`, stderr: '' })
})

t.test('a warning has its place, and fails only with --strict', async t => {
  const cwd = t.testdir({ 'p.yaml': readFileSync(root + shop.policy, 'utf8').replace('/:id/subscriber/:sid/', '/:id/subscribers/:sid/') })
  const app = await shopManifest(t)
  const lint = (...args) => run(['lint', 'p.yaml', '--app', app, ...args], { cwd })
  t.match(await lint(), { code: 0, stdout: /^p.yaml:\d+:9: warning: allow DELETE \S+ covers no route; the nearest is DELETE \S+\/subscriber\/:sid \[no-route]$/m })
  t.equal((await lint('--strict')).code, 1)
})

t.test('every fault is listed, those that only the app shows too', async t => {
  const cwd = t.testdir({ 'p.yaml': 'roles:\n  r:\n    allow:\n      - { method: GTE, resource: /a }\n      - { object: REFUND, fields: { amount: 1, currency: USD } }\n' })
  const result = await run(['lint', 'p.yaml', '--app', root + small.app, '--json'], { cwd })
  t.strictSame([result.code, result.json.faults.map(({ place }) => place)], [1, ['p.yaml:4:19', 'p.yaml:5:58']])
  t.match(await run(['lint', 'p.yaml'], { cwd }), { code: 1, stdout: /^p.yaml:4:19: fault: .*\np.yaml: 1 fault, 0 warnings\n\nNote: Without --app/ })
})

t.test('--role and --at answer the warnings about roles and dates', async t => {
  const kinds = async (...args) => (await run(['lint', small.policy, '--json', ...args])).json.warnings.map(({ kind }) => kind)
  t.strictSame(await kinds(), ['unused-role', 'expired'])
  t.strictSame(await kinds('--role', 'own', '--at', '2020-12-31'), [])
})
