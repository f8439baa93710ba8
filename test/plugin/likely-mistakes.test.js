// Policies and identities that are valid, but probably not meant. No verdict changes: the server logs a warning, and
// `lint` has a note.
import { join } from 'node:path'
import t from 'tap'
import Type from 'typebox'
import { defineAuthObject } from 'fastify-authority'
import { run } from '../cli/run.js'
import { answerTo, exactly, guardedApp, ok } from '../helpers.js'

const File = defineAuthObject('FILE', { path: Type.String(), size: Type.Number() })
const ROLES = `roles:
  read-only: { allow: { method: GET, resource: /orgs/* } }
  admin: { per: org, allow: { method: '*', resource: /orgs/$role.org/* } }
  owner: { includes: admin }
  helper: { per: org }
  frozen: { deny: { method: '*', resource: /orgs/$role.org/* } }
  employee: { allow: { method: GET, resource: /orgs/$user.org/* } }
  uploader: { allow: { object: FILE, fields: { path: $role.path, size: [$role.size, { to: $role.most }] } } }
`

/** An app under `ROLES` and more of a policy. `warnings` are those that it has logged, and `notes` are lint's. */
async function service (t, more = '', urls = ['/orgs/:org/projects']) {
  const cwd = t.testdir({ 'p.yaml': ROLES + more })
  const app = await guardedApp(t, { policy: join(cwd, 'p.yaml'), objects: [File] })
  for (const url of urls) app.get(url, ok).delete(url, ok)
  await app.ready()
  const warnings = () => app.logs.filter(({ level }) => level === 40)
    .flatMap(({ msg, values }) => values?.map(({ message }) => message) ?? msg)

  async function notes () {
    const files = t.testdir({ 'p.yaml': ROLES + more, 'app.json': JSON.stringify(app.authority.manifest()) })
    const inUse = [...(ROLES + more).matchAll(/^ {2}([\w-]+): \{ (?!roles|attributes)/gm)].flatMap(([, role]) => ['--role', role])
    const { code, json } = await run(['lint', 'p.yaml', '--app', 'app.json', '--strict', '--json', ...inUse], { cwd: files })
    t.strictSame([code, json.warnings], [0, []], 'lint --strict passes')
    return json.notes.filter(note => note.startsWith('At '))
  }
  return { app, warnings, notes }
}

const ana = (...roles) => ({ id: 'ana', roles })

t.test('values that are used, amounts and quoted text get no warning', async t => {
  const { app, warnings, notes } = await service(t, `users:
  ana: [{ role: owner, with: { org: [17, '17.0', 007, 1.5] } }, { role: helper, with: { org: 1 } }]
  ben: [{ role: uploader, with: { path: a, size: 17.0, most: 1e3 } }]
`)
  await answerTo(app, 'GET /orgs/1/projects', ana('read-only', { role: 'owner', with: { org: 1 } }))
  t.strictSame([warnings(), await notes()], [[], []])
})

t.test('a value that its role never uses', async t => {
  const unused = /the role "read-only" is given a value for "org", but none of its rules uses "\$role.org"/
  const inPolicy = await service(t, 'users:\n  ana: [{ role: read-only, with: { org: 1 } }]\n  ben: [{ role: read-only, with: { org: 2 } }]')
  t.equal(await answerTo(inPolicy.app, 'GET /orgs/2/projects', 'ana'), '200')
  t.matchStrict(inPolicy.warnings(), exactly(unused))
  t.matchStrict(await inPolicy.notes(), exactly(/^At p.yaml:10:36, the role "read-only" is given/))

  const key = [{ role: 'read-only', with: { org: 1 } }]
  for (const identity of [ana(...key), { ...ana('read-only'), limitedTo: key }]) {
    const { app, warnings } = await service(t)
    for (const id of ['ana', 'ben']) t.equal(await answerTo(app, 'GET /orgs/2/projects', { ...identity, id }), '200')
    t.matchStrict(warnings(), exactly(unused))
  }

  const { app, warnings } = await service(t)
  await answerTo(app, 'GET /orgs/1/projects', ana({ role: 'owner', with: { org: 1, 'project\n': 2 } }))
  t.matchStrict(warnings(), exactly('"owner" is given a value for "project\\u{a}"'))
})

t.test('a "*" in a variable stays text', async t => {
  const isText = /the value for "org" has a "\*", which in a variable is ordinary text/
  for (const user of ["[read-only, { role: frozen, with: { org: '*' } }]", '{ roles: read-only, attributes: { org: a* } }']) {
    const { app, warnings, notes } = await service(t, `users:\n  ana: ${user}`)
    t.equal(await answerTo(app, 'GET /orgs/acme/projects', 'ana'), '200')
    t.matchStrict([...warnings(), ...await notes()], exactly(isText, isText))
  }

  const { app, warnings } = await service(t)
  const frozen = ana('read-only', { role: 'frozen', with: { org: ['bolt', '*'] } })
  t.equal(await answerTo(app, 'GET /orgs/acme/projects', frozen), '200')
  t.equal(await answerTo(app, 'GET /orgs/*/projects', frozen), '403')
  t.matchStrict(warnings(), exactly(isText))
})

t.test('an id that was exported as 17.0', async t => {
  for (const [more, start] of [
    ['users:\n  ana: [{ role: admin, with: { org: 17.0 } }]', '17.0'],
    ['users:\n  ana: [{ role: admin, with: { org: [1, 1.7E+1] } }]', '1.7E+1'],
    ['users:\n  ana: { roles: employee, attributes: { org: 17.00 } }', '17.00'],
    ['users:\n  17.0: [read-only]', '17.0'],
    ['  other: { allow: { object: FILE, fields: { path: 17.0, size: 18.0 } } }', '17.0']
  ]) {
    const { app, warnings, notes } = await service(t, more)
    for (const id of ['ana', '17']) t.equal(await answerTo(app, 'GET /orgs/17/projects', id), '403')
    const warning = `${start} is compared as it is written, so it does not match 17. A spreadsheet`
    t.matchStrict([...warnings(), ...await notes()], exactly(warning, warning))
  }
})

t.test('a field\'s value with the syntax of a pattern stays text', async t => {
  const denying = paths => `  other:
    allow: { object: FILE, fields: { path: '*', size: '*' } }
    deny: { object: FILE, fields: { path: ${JSON.stringify(paths)}, size: '*' } }
everyone: other`
  const paths = ['/{a,b}/*', '/app/[0-9]', '/app/[ab]', '/app/{id}', '/app/:id', '(a|b)', 'a\\d+', '/x/.*', '^/admin', '/{a..c}/*']
  const { app, warnings, notes } = await service(t, denying(paths))
  const can = path => app.authority.profile('ana').can(File, { path, size: 1 })
  t.strictSame(['/a/x', '/app/1', '/{a,b}/x', '/app/[0-9]'].map(can), [true, true, false, false])
  const expected = paths.map(path => `"${path}" looks like a pattern`)
  t.matchStrict(warnings(), exactly(...expected))
  t.matchStrict(await notes(), exactly(...expected))

  const ordinary = await service(t, denying(['a (old)', 'items[0]', '[on-hold]', 'https://a/b', 'C:\\data', 'user.created', 'auth0|1']))
  t.strictSame(ordinary.warnings(), [])
})

t.test('user.id without its $', async t => {
  for (const rule of ["{ object: FILE, fields: { path: user.id, size: '*' } }", '{ method: GET, resource: /orgs/user.id/* }']) {
    const { warnings, notes } = await service(t, `  other: { deny: ${rule} }`)
    t.matchStrict([...warnings(), ...await notes()], exactly(/did you mean \$user.id\?$/, /did you mean \$user.id\?$/))
  }
})

t.test('a policy keeps a hundred warnings at most', async t => {
  const users = Array.from({ length: 150 }, (_, index) => `  ${index}.0: [read-only]`)
  const { warnings, notes } = await service(t, `users:\n${users.join('\n')}`)
  t.strictSame([warnings().length, (await notes()).length], [20, 100])
})

t.test('a per variable that lands on a parameter of another name', async t => {
  const more = `  lead: { per: org, includes: deleter, allow: { method: '*', resource: /copy/$role.org/$role.org } }
  deleter: { allow: { method: '*', resource: /projects/$role.org } }`
  const others = ['/projects/:id', '/projects/new']
  const { app, warnings, notes } = await service(t, more, ['/orgs/:org/projects', '/orgs/import', '/copy/:from/:org', ...others])
  t.equal(await answerTo(app, 'DELETE /projects/1', ana({ role: 'lead', with: { org: 1 } })), '200')
  const warning = '$role.org in "/projects/$role.org" is compared with :id of the route GET /projects/:id'
  t.matchStrict([...warnings(), ...await notes()], exactly(warning, warning))

  const withOwnNames = await service(t, more, ['/orgs/:orgId/projects', '/copy/:from/:to', ...others])
  t.strictSame(withOwnNames.warnings(), [], 'an app that calls no parameter :org gives no clue')
})

t.test('the warning for a per role with no value says what happens, and what to write', async t => {
  const more = "  shut: { per: org, deny: { method: '*', resource: /orgs/$role.org/* } }\n  outer: { includes: shut }"
  for (const [assignment, answer, effect] of [
    ['outer', '403', 'its deny rules apply for every value'],
    [{ role: 'outer', with: { org: null } }, '403', 'its deny rules apply for every value'],
    [{ role: 'outer', with: { org: [] } }, '200', 'its deny rules deny nothing']
  ]) {
    const { app, warnings } = await service(t, more)
    t.equal(await answerTo(app, 'GET /orgs/1/projects', ana('read-only', assignment)), answer)
    t.matchStrict(warnings(), exactly(`${effect}. Write { role: "outer", with: { org: … } }`))
  }
})

t.test('a limit\'s unknown role has a warning of its own, however many unknown roles came before', async t => {
  const { app, warnings } = await service(t)
  const groups = Array.from({ length: 1000 }, (_, index) => `group${index}`)
  app.authority.profile(ana('no-billing', ...groups)).can('GET', '/')
  const key = { ...ana('read-only'), limitedTo: ['read-only', 'no-billing'] }
  for (const id of ['ana', 'ben']) t.equal(await answerTo(app, 'GET /orgs/1/projects', { ...key, id }), '200')
  t.matchStrict(warnings(), exactly(/^an identity has a role/, /"limitedTo" has a role that the policy lacks.*deny rules/))
  t.hasStrict(app.logs.findLast(({ level }) => level === 40), { role: 'no-billing' })
})
