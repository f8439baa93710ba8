import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import t from 'tap'
import { run, runProcess, shop, shopManifest } from '../run.js'

const args = ['matrix', shop.policy, '--app', await shopManifest(t)]
const matrix = (...more) => run([...args, ...more])

t.test('in the terminal', async t => {
  const { code, stdout } = await runProcess(args)
  t.equal(code, 0)
  t.match(stdout, /^Method +Route +reader +publisher +manager /)
  t.match(stdout, /^POST +\/qmacro\/coffeeshop\/channel\/:id\/ +- +partial +- +- +full .*checks MESSAGE$/m)
})

t.test('as CSV', async t => {
  const { stdout } = await matrix('--csv')
  t.match(stdout, /^method,route,reader,publisher,manager,.*,notes\r\n/)
  t.match(stdout, '\r\nGET,/qmacro/coffeeshop/channel/:id/,full,partial,none,full,full,')
})

t.test('as JSON', async t => {
  const { roles, rows, rules } = (await matrix('--json')).json
  const { cells } = rows.find(({ method, route }) => method === 'DELETE' && route.endsWith('/channel/:id/'))
  const cell = cells[roles.findIndex(({ name }) => name === 'manager')]
  t.equal(cell.access, 'full')
  t.matchStrict(rules[cell.rules[0]], { effect: 'allow', role: 'manager', place: /policy\.yaml:\d+:\d+$/ })
})

t.test('as a page', async t => {
  const file = join(t.testdir(), 'review.html')
  t.matchStrict(await matrix('--html', file), { code: 0, stdout: /^$/, stderr: /^Wrote \d+ routes by \d+ roles/ })
  t.match(await readFile(file, 'utf8'), /^<!doctype html>[^]*default-src 'none'[^]*data-name="publisher"/)
})

t.test('bad input gives exit 2', async t => {
  const folder = t.testdir({ 'policy.yaml': 'kept' })
  t.matchStrict(await matrix('--html', join(folder, 'policy.yaml')), { code: 2, stderr: 'ends in .html' })
  t.equal(await readFile(join(folder, 'policy.yaml'), 'utf8'), 'kept')
  t.matchStrict(await matrix('--html', join(folder, 'absent', 'review.html')), { code: 2, stderr: 'cannot be written' })
  t.matchStrict(await run(['matrix', shop.policy]), { code: 2, stderr: '--app' })
})
