import { createHash } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import { basicHeader } from '../helpers.js'
import { sql, startPostgres } from './server.js'
import { organisations as page } from '../guide/page.js'
import { appOf, ask, hostOf, setEnv } from '../guide/service.js'
import { checkCurls, run } from '../guide/shell.js'

const STEPS = [...page.sections.keys()]
const [FIRST, , MEMBERSHIPS] = STEPS
const LAST = STEPS.at(-1)
const MAIN = resolve('dist/cli/main.js')

t.setTimeout(120_000)
const postgres = await startPostgres()
t.teardown(() => postgres.remove())

function edited (files, name, from, to) {
  const text = files[name].replace(from, () => to)
  if (text === files[name]) throw new Error(`${name} has no ${from}`)
  return { ...files, [name]: text }
}

/** One step is told in words: to delete `users`. */
function filesAfter (steps) {
  const files = page.filesAfter(steps)
  return steps.includes(MEMBERSHIPS) ? edited(files, 'policy.yaml', /^users:\n( .*\n){3}/m, '') : files
}

const FILES = filesAfter(STEPS)

/** The service after these steps, on a database of its own. */
async function serviceAfter (t, steps = STEPS) {
  const url = await postgres.database()
  await sql(url, page.sqlOf(steps))
  setEnv(t, { DATABASE_URL: url })
  return { url, app: await appOf(t, filesAfter(steps)) }
}

/** Runs one of the page's commands in the test's folder. */
function follow (t, url, step, start) {
  const script = page.commandsOf(step, start)[0]
    .replace('npx fastify-authority', `node "${MAIN}"`).replace(/^node /, `"${process.execPath}" `)
  return run(t.testdirName, 'env', `DATABASE_URL=${url}`, 'sh', '-c', script)
}

const statusOf = async (...request) => (await ask(...request)).statusCode
const edit = (app, user, org, rights) => statusOf(app, `PUT /orgs/${org}/roles/helper`, user, { body: { rights } })
const usage = (app, user, org) =>
  statusOf(app, 'GET /usage', user, { headers: { ...basicHeader(user, 'secret'), 'x-org': org } })

t.test('the page installs all that it imports', async t => {
  const imports = [...Object.values(FILES).join().matchAll(/ from '(?!node:|\.)(.*)'/g)].map(([, name]) => name)
  t.strictSame(page.commandsOf(FIRST, 'npm install')[0].split(' ').slice(2).sort(), [...new Set(imports)].sort())
})

for (const [index, step] of STEPS.slice(0, -1).entries()) {
  t.test(`"${step}" works with only the steps before it`, async t => {
    const { app } = await serviceAfter(t, STEPS.slice(0, index + 1))
    await checkCurls(t, step, await hostOf(app), page)
  })
}

t.test('the finished service gives every answer, and passes its own test and lint --strict', async t => {
  const { app, url } = await serviceAfter(t)
  const host = await hostOf(app)
  for (const step of STEPS.slice(0, -1)) await checkCurls(t, step, host, page)
  const [tested] = await Promise.all([follow(t, url, LAST, 'node --test'), follow(t, url, LAST, 'npx')])
  t.match(tested, 'PUT /orgs/:org/roles/:name finds no row')
})

t.test('the reader\'s test finds the routes that leak', async t => {
  const { url } = await serviceAfter(t)
  const open = 'app.get(\'/export\', { config: { authority: \'authenticated\' } }, async () => [])\n  return app\n'
  const unscoped = edited(FILES, 'app.js', 'projects WHERE org = $1 AND', 'projects WHERE $1 > 0 AND')
  writeFileSync(join(t.testdirName, 'app.js'), edited(unscoped, 'app.js', '  return app\n', open)['app.js'])
  const { stdout } = await follow(t, url, LAST, 'node --test').catch(error => error)
  t.strictSame([...new Set(stdout.match(/(?<=(?:not ok \d+ -|✖) )[A-Z]+ \S+/g))].sort(), [
    'DELETE /orgs/:org/projects/:id', 'GET /export', 'HEAD /export'
  ])
})

for (const [slip, file, from, to, caught] of [
  ['a key with no limit', 'app.js', 'limitedTo:', 'scopes:', /a key changes nothing/],
  ['a limit that allows all', 'policy.yaml', 'GET, resource: [/orgs/*', '\'*\', resource: [/orgs/*', /a key changes/],
  ['a document with no check', 'app.js', ', config: { authority: { checks: [mayRead] } } },\n  async ({ document }) => ({ body: document.body })', ' }, async () => ({})', /reads only what is shared/],
  ['a path that is judged by the header', 'app.js', '\'/usage\'', '\'/orgs/:org/usage\'', /goes by its path/]
]) {
  t.test(`the reader's tests find ${slip}`, async t => {
    const { url } = await serviceAfter(t)
    writeFileSync(join(t.testdirName, file), edited(FILES, file, from, to)[file])
    const { stdout } = await follow(t, url, LAST, 'node --test').catch(error => error)
    t.match(stdout.match(/(?<=not ok \d+ - |✖ ).*/g).join('\n'), caught)
  })
}

for (const slip of ['/orgs/*', '/orgs/$role.orgg/*']) {
  t.test(`${slip} in the admin's role stops start-up`, async t => {
    const files = edited(filesAfter([FIRST]), 'policy.yaml', '/orgs/$role.org/*', slip)
    await t.rejects(appOf(t, files), { code: 'FST_AUTHORITY_INVALID_POLICY' })
  })
}

t.test('a bad rule on the menu stops start-up, though no customer has picked it', async t => {
  const url = await postgres.database()
  await sql(url, page.sqlOf(STEPS))
  setEnv(t, { DATABASE_URL: url })
  const files = edited(FILES, 'policy.js', '/orgs/$role.org/', '/orgs/:org/')
  await t.rejects(appOf(t, files), { code: 'FST_AUTHORITY_INVALID_POLICY', message: 'whole-menu' })
})

t.test('a header\'s route that has lost its config is shut', async t => {
  const app = await appOf(t, edited(filesAfter(STEPS.slice(0, 2)), 'app.js', /config: .*maySeeUsage.*/, ''))
  t.equal(await usage(app, 'ana', 1), 403)
})

t.test('a header\'s route that has lost its check stops start-up', async t => {
  const files = edited(filesAfter(STEPS.slice(0, 2)), 'app.js', ', checks: [maySeeUsage]', '')
  await t.rejects(async () => (await appOf(t, files)).ready(), { code: 'FST_AUTHORITY_INVALID_ROUTE' })
})

t.test('a wrong password is refused, and a removed member loses their shares and what their key had', async t => {
  const { app, url } = await serviceAfter(t)
  t.equal(await statusOf(app, 'GET /showcase', 'ben', { headers: basicHeader('ben', 'wrong') }), 401)
  const headers = { authorization: `Bearer ${(await ask(app, 'POST /keys', 'ben')).body}` }
  const read = () => Promise.all([{}, { headers }].map(how => statusOf(app, 'GET /orgs/1/documents/1', 'ben', how)))
  t.strictSame(await read(), [200, 200])
  await sql(url, 'DELETE FROM members WHERE user_id = \'ben\'')
  t.strictSame(await read(), [403, 403])
})

t.test('only its own admin edits a role, from the menu, and it stays in its organisation', async t => {
  const { app, url } = await serviceAfter(t)
  await sql(url, `INSERT INTO roles VALUES (2, 'helper', '{}'), (2, 'admin', '{withdrawn}');
    INSERT INTO members VALUES (2, 'ben', 'member', 'helper')`)
  t.equal(await edit(app, 'max', 1, ['see-usage']), 403)
  t.equal(await edit(app, 'ana', 1, ['constructor']), 400)
  t.equal(await edit(app, 'ana', 1, ['see-usage', 'delete-projects']), 200)
  t.strictSame([await usage(app, 'ben', 1), await usage(app, 'ben', 2), await usage(app, 'max', 2)], [200, 403, 200])
  t.equal(await statusOf(app, 'DELETE /orgs/2/projects/3', 'ben'), 403)
  t.equal(await statusOf(app, 'DELETE /orgs/1/projects/3', 'ben'), 404)
  t.equal(await statusOf(app, 'DELETE /orgs/1/projects/1', 'ben'), 200)
  t.equal(await edit(app, 'ben', 1, []), 403, 'the whole menu does not let its holder edit the role')

  await t.test('another instance learns of a change', async t => {
    const other = await appOf(t, FILES)
    t.equal(await usage(other, 'ben', 1), 200)
    t.equal(await edit(app, 'ana', 1, []), 200)
    t.equal(await usage(app, 'ben', 1), 403)
    for (let tries = 0; tries < 200 && await usage(other, 'ben', 1) === 200; tries++) await sleep(50)
    t.equal(await usage(other, 'ben', 1), 403)
  })
})

t.test('a key is stored as a hash, changes nothing, and is revoked by its owner alone', async t => {
  const { app, url } = await serviceAfter(t)
  app.get('/orgs/:org/held', async ({ authority }) => authority.roles)
  const { body: key } = await ask(app, 'POST /keys', 'ana')
  const hash = createHash('sha256').update(key).digest('hex')
  t.strictSame(await sql(url, 'SELECT * FROM keys'), [{ hash, owner: 'ana' }])

  const byKey = (line, token = key) =>
    ask(app, line, undefined, { headers: { authorization: `Bearer ${token}`, 'x-org': 1 } })
  for (const line of ['PUT /orgs/1/roles/helper', 'DELETE /keys']) t.equal((await byKey(line)).statusCode, 403, line)
  t.ok((await byKey('GET /orgs/1/held')).json().includes('admin'), 'roles know nothing of the limit')
  t.equal((await byKey('GET /usage', hash)).statusCode, 401)
  for (const [user, status] of [['max', 200], ['ana', 401]]) {
    await ask(app, 'DELETE /keys', user)
    t.equal((await byKey('GET /usage')).statusCode, status)
  }
})

t.test('the error handler keeps a 405\'s Allow, and hides a fault of the database', async t => {
  const { app, url } = await serviceAfter(t)
  t.hasStrict(await ask(app, 'POST /orgs/1/projects', 'ben'), {
    statusCode: 405, headers: { allow: 'GET, HEAD' }, body: '{"message":"Ask an admin for access."}'
  })
  await sql(url, 'DROP TABLE members')
  t.hasStrict(await ask(app, 'GET /orgs/1/projects', 'ben'), {
    statusCode: 500, body: '{"message":"Something went wrong."}'
  })
})
