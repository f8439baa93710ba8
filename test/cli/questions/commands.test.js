import t from 'tap'
import { exactly } from '../../helpers.js'
import { run, runProcess, shop, shopManifest, small } from '../run.js'

const OLD_MANIFEST = /^A manifest of release 0.1 lacks/
const CHANNEL = '/qmacro/coffeeshop/channel'
const ask = ({ policy, app }, command, ...args) => run([command, policy, ...args, ...app ? ['--app', app] : []])
const manifest = await shopManifest(t)
const askByProcess = (command, ...args) => runProcess([command, shop.policy, ...args, '--app', manifest])
const explain = async (line, ...args) => (await ask(small, 'explain', ...line.split(' '), '--json', ...args)).json

t.test('explain names the deciding rule and the checks to come', async t => {
  const { code, stdout } = await ask({ ...shop, app: manifest }, 'explain', 'publisher', 'POST', `${CHANNEL}/123/`)
  t.equal(code, 0)
  t.match(stdout, /^200 OK: a rule allows it, if its computed checks pass\n/)
  t.match(stdout, /Rule +allow GET, POST \S+ \(role publisher, examples\/coffeeshop\/policy.yaml:\d+:9\)/)
  t.match(stdout, /Holds +allow MESSAGE size: to \d+/)
})

t.test('explain names the nearest miss and the roles that would allow it', async t => {
  const { code, stdout } = await askByProcess('explain', 'publisher', 'POST', `${CHANNEL}/124/`)
  t.equal(code, 1)
  t.match(
    stdout,
    /^403 Forbidden[^]*but 124 is not \$role.channel \(123\)\n +Would allow +publisher if \$role.channel is "124"\n +owner\n/
  )
})

t.test('explain tries times, and what a token would bring', async t => {
  t.matchStrict(await explain('ana GET /api/orders/13'), {
    status: 403,
    reason: 'denied',
    rule: { place: `${small.policy}:7:9` },
    wouldAllow: undefined
  })
  t.matchStrict(await explain('ben GET /api/orders/1'), { status: 403, reason: 'expired' })
  t.matchStrict(await explain('ben GET /api/orders/1', '--at', '2020-12-31T23:59:00Z'), { status: 200 })
  t.matchStrict(await explain('anna GET /api/orders/1'), {
    status: 403,
    notes: exactly(/did you mean "ana"/, /come with a token/, /Other routes may serve/, OLD_MANIFEST)
  })
  t.matchStrict(await explain('eve GET /api/orders/007', '--role', 'own', '--attribute', 'order=007'), { status: 200 })
  t.matchStrict(await explain('eve POST /api/orders/7/refund', '--role', '{ role: own, with: { order: 7 } }'), {
    status: 200,
    conditional: true,
    notes: exactly(/will give 403/, OLD_MANIFEST)
  })
  t.matchStrict(await explain('- GET /api/me'), { status: 401 })
  t.matchStrict(await explain('ana GET /api/pounds'), { status: 403, reason: 'check-failed', field: 'currency' })
})

t.test('explain follows constraints, and says when they matter', async t => {
  t.matchStrict(await explain('ana PUT /api/orders/1'), { status: 405, notes: exactly(/version 2.0.0/, OLD_MANIFEST) })
  t.matchStrict(await explain('ana PUT /api/orders/1', '--accept-version', '2.x'), { status: 200 })
  t.matchStrict(await explain('ana GET http://stock.test/api/stock'), {
    status: 200,
    notes: exactly(/Other routes may serve.*custom constraint/, /may reach a route with a constraint/)
  })
  t.matchStrict(await ask(small, 'explain', 'ana', 'GET', '/orders/1'), { code: 2, stderr: /lies outside "\/api"/ })
})

t.test('who lists roles and users', async t => {
  const { code, stdout } = await askByProcess('who', 'POST', `${CHANNEL}/123/`)
  t.equal(code, 0)
  t.match(
    stdout,
    /Roles\n {2}publisher +if \$role.channel is "123"\n {2}owner\n\nUsers\n {2}publisher +through publisher\n {2}owner +through owner\n\nNote: A computed check on MESSAGE/
  )
  t.match((await ask(small, 'who', 'GET', '/api/docs/a')).stdout, 'is open to all, with no logon')
  t.match((await ask(small, 'who', 'DELETE', '/api/me')).stdout, /open to no one[^]*No route serves DELETE/)
})

t.test('who says that it answers for one resource, where others on the route may be open to more', async t => {
  const folder = t.testdir({
    'policy.yaml': `roles:
      clerk: { allow: [{ method: GET, resource: /api/orders/* }] }
      janitor: { allow: [{ method: GET, resource: /api/orders/7 }] }
      chief: { includes: janitor }
      writer: { allow: [{ method: PUT, resource: /api/orders/7 }], deny: [{ method: GET, resource: /api/orders/8 }] }
      reader: { allow: [{ method: GET, resource: /api/stock }] }`
  })
  async function notesFor (url) {
    const { notes } = (await ask({ ...small, policy: `${folder}/policy.yaml` }, 'who', 'GET', url, '--json')).json
    return notes.filter(note => /^Other resources|as text/.test(note))
  }
  const others = 'Other resources of the route /api/orders/:id may be open to further roles: "janitor", "chief". See matrix.'
  t.strictSame(await notesFor('/api/orders/1'), [others])
  t.strictSame(await notesFor('/api/orders/7'), [])
  t.strictSame(await notesFor('/api/me'), [])
  for (const value of [':id', '*']) {
    t.strictSame(await notesFor(`/api/orders/${value}`), [`"${value}" is taken as text, not as any value.`, others])
  }
})

t.test('what lists resources and objects', async t => {
  const { code, stdout } = await askByProcess('what', 'publisher')
  t.equal(code, 0)
  t.match(
    stdout,
    /Resources\n {2}GET, HEAD +\S+\/123 +publisher\n {2}POST +\S+\/123 +publisher +computed check on MESSAGE\n\nAuthorisation objects\n {2}allow +MESSAGE/
  )
  t.matchStrict((await ask(small, 'what', 'ben', '--json')).json, {
    roles: { length: 0 },
    notInForce: exactly('clerk'),
    access: { length: 3 }
  })
})

t.test('without --app, each answers from the policy and says what it assumes', async t => {
  const alone = async (...args) => (await ask({ policy: small.policy }, ...args, '--json')).json
  for (const [answer, expected] of [
    [await alone('explain', 'ana', 'delete', '/api/orders/1?x=1'), { status: 200, resource: '/api/orders/1', route: undefined }],
    [await alone('who', 'GET', '/api/stock'), { users: exactly({ id: 'ana' }) }],
    [await alone('what', 'ana'), {
      access: exactly({ resource: '/api/orders/*', except: exactly('/api/orders/13/*') }, { resource: '/api/stock' })
    }]
  ]) {
    t.matchStrict(answer, expected)
    t.match(answer.notes.at(-1), /^Without --app, this assumes a guarded route/)
  }
})
