import { StringAdapter, newEnforcer, newModelFromString } from 'casbin'
import t from 'tap'
import { answerTo, guardedApp, ok, policyOf } from '../helpers.js'
import { sections } from './page.js'

const MODEL = `
[request_definition]
r = sub, obj, act
[policy_definition]
p = sub, obj, act
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.sub == p.sub && keyMatch2(r.obj, p.obj) && r.act == p.act`

/** Each row of the table, with a pattern for GET and the request that the row is about. */
const ROWS = [
  ['`/x/*` opens `/x` too', '/x/*', 'GET /x'],
  ['GET covers HEAD', '/x', 'HEAD /x'],
  ['`/x` opens `/x/` too', '/x', 'GET /x/'],
  ['`/x/*/y` opens `/x/a/y`', '/x/*/y', 'GET /x/a/y']
]

async function opensHere (t, pattern, line) {
  const app = await guardedApp(t, { policy: policyOf([`GET ${pattern}`]) })
  for (const url of ['/x', '/x/', '/x/:a', '/x/:a/y']) app.get(url, ok)
  return await answerTo(app, line, 'ana') === '200'
}

async function opensInCasbin (pattern, line) {
  const [method, url] = line.split(' ')
  const enforcer = await newEnforcer(newModelFromString(MODEL), new StringAdapter(`p, ana, ${pattern}, GET`))
  return enforcer.enforce('ana', url, method)
}

t.test('the table says what this plugin and Casbin do', async t => {
  const table = sections.get('Coming from Casbin or Kubernetes').split('\n').map(row => row.split(/ ?\| ?/).slice(1))
  for (const [claim, pattern, line] of ROWS) {
    const [, here, inCasbin] = table.find(([first]) => first === claim)
    if (here.includes('fault')) await t.rejects(opensHere(t, pattern, line), { code: 'FST_AUTHORITY_INVALID_POLICY' })
    else t.equal(await opensHere(t, pattern, line), here.startsWith('Yes'), claim)
    t.equal(await opensInCasbin(pattern, line), inCasbin === 'Yes', `${claim}, in Casbin`)
  }
})

t.test('/x/:name/* opens only what lies beneath /x', async t => {
  const opened = []
  for (const url of ['/x', '/x/', '/x/a', '/x/a/y']) opened.push(await opensHere(t, '/x/:name/*', `GET ${url}`))
  t.strictSame(opened, [false, false, true, true])
})
