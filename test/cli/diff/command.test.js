import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import t from 'tap'
import { exactly } from '../../helpers.js'
import { root, run, runProcess, shop, shopManifest } from '../run.js'

const text = await readFile(join(root, shop.policy), 'utf8')
const app = await shopManifest(t)
const argumentsFor = (t, after) =>
  ['diff', shop.policy, join(t.testdir({ 'new.yaml': after }), 'new.yaml'), '--app', app]
const diffWith = (t, after, ...more) => run([...argumentsFor(t, after), ...more])
const withDeny = text.replace(
  '\n  manager:\n',
  '\n  manager:\n    deny: { method: DELETE, resource: /qmacro/coffeeshop/channel/13 }\n'
)

t.test('a reworded policy gives exit 0', async t => {
  const reworded = text.replaceAll(':id/', ':channel/').replace('[GET, POST]', '[post, get, HEAD]')
  t.not(reworded, text)
  t.strictSame(await diffWith(t, reworded), { code: 0, stdout: 'No difference in access.\n', stderr: '' })
})

t.test('a change gives exit 1, and a request for each gain and loss', async t => {
  const { code, stdout } = await diffWith(
    t,
    `${withDeny.replace('channel: 123', 'channel: [123, 124]').replace('to: 1024', 'to: 2048')}  "\\e[2J": { locked: true }\n`
  )
  t.equal(code, 1)
  t.match(
    stdout,
    /^role manager\n {2}- loses +DELETE \/qmacro\/coffeeshop\/channel\/13\/ .*deny \/qmacro\/coffeeshop\/channel\/13\S* at .*new\.yaml:\d+:\d+$/m
  )
  t.match(stdout, /^user publisher\n {2}\+ gains +GET, HEAD \/qmacro\/coffeeshop\/channel\/124\/ /m)
  t.match(stdout, /POST \/qmacro\/coffeeshop\/channel\/124\/ .*if MESSAGE passes/)
  t.match(stdout, 'now has allow MESSAGE size: to 2048')
  t.match(stdout, 'user \\u{1b}[2J\n  ~ changed  is now locked')
  t.match(stdout, /The policies differ for 2 roles and 3 users\.\n$/)
})

t.test('--json gives the same as data', async t => {
  const { code, json } = await runProcess([...argumentsFor(t, withDeny), '--json'])
  const access = [{ change: 'lost', method: 'DELETE', url: '/qmacro/coffeeshop/channel/13/', rule: { effect: 'deny' } }]
  t.equal(code, 1)
  t.matchStrict(
    json,
    exactly({ kind: 'role', names: exactly('manager'), access }, { kind: 'user', names: exactly('manager'), access })
  )
})

t.test('a doubt is told as one, and gives exit 1', async t => {
  const route = { method: 'GET', url: '/a', access: 'rules', configured: false, checks: [], constraints: 'custom' }
  const cwd = t.testdir({
    'app.json': JSON.stringify({
      version: 1,
      prefix: '',
      routerOptions: {},
      public: [],
      notFound: 'public',
      objects: [],
      routes: [route]
    }),
    'old.yaml': 'roles: {}',
    'new.yaml': 'roles: { r: { allow: { method: GET, resource: /a } } }'
  })
  t.matchStrict(await run(['diff', 'old.yaml', 'new.yaml', '--app', 'app.json'], { cwd }), {
    code: 1,
    stdout: /\? may gain +GET \/a .*\n\nThe policies may differ/
  })
})

t.test('a bad policy gives exit 2, not an answer', async t => {
  t.matchStrict(await diffWith(t, 'roles: []'), { code: 2, stdout: /^$/, stderr: /new\.yaml:1:8/ })
})
