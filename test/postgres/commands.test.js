import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { userInfo } from 'node:os'
import { join } from 'node:path'
import t from 'tap'
import { basicHeader, until } from '../helpers.js'
import { appOn, enter, opening, reaches } from './app.js'
import { addManualUsers, codeUnder, section } from './manual.js'
import { PASSWORD, freePort, sql, startPostgres, store, urlWith } from './server.js'
import { root, run, runProcess, shop } from '../cli/run.js'

const postgres = await startPostgres()
t.teardown(postgres.remove)

const written = "# Ünï 暗号 $1 \\n '; --\r\nroles:\r\n  guest: {}   \r\nusers: { 007: [guest] }"
const cwd = t.testdir({
  'written.yaml': written,
  'bar.yaml': 'roles: {}\n# 暗号 ¦\n',
  'japanese.yaml': 'roles: {}\n# 暗号\n',
  'empty.json': '{ "roles": {} }\n',
  'bad.yaml': 'roles: {}\nusers: { ana: [ghost] }\n',
  'object.yaml': 'roles:\n  a:\n    allow: [{ object: UNKNOWN, fields: { amount: 1 } }]\n',
  'app.js': `
    import Fastify from 'fastify'
    import authority, { bearer } from 'fastify-authority'
    import { postgresPolicy } from 'fastify-authority/postgres'
    export default () => Fastify().register(authority, {
      policy: postgresPolicy({ connectionString: process.env.DATABASE_URL }),
      authenticate: bearer({ realm: 'test', verify () {} })
    })`
})
const app = ['--app', 'app.js']

/** A new database, and the command with its DATABASE_URL: `cli` runs it in this process, and `spawned` in another. */
async function fresh (settings) {
  const url = await postgres.database(settings)
  const count = async () => (await sql(url, 'SELECT FROM fastify_authority_revisions')).length
  const options = { cwd, env: { DATABASE_URL: url } }
  return { url, count, cli: (...args) => run(args, options), spawned: (...args) => runProcess(args, options) }
}

t.test('push, pull, rollback and log keep the text as written, with its author, time and message', async t => {
  const { cli, spawned } = await fresh()
  const result = await cli('push', 'written.yaml', '--message', 'First')
  t.strictSame(result, { code: 0, stdout: 'Stored revision 1 of the policy "default".\n', stderr: '' })
  await cli('push', 'empty.json', '-m', "Ben's\n\x1b[2Jchange", '--author', 'ben\x07')
  t.strictSame(await cli('pull'), {
    code: 0,
    stdout: '{ "roles": {} }\n',
    stderr: 'Pulled revision 2 of the policy "default".\n'
  })
  t.equal((await spawned('pull', '1')).stdout, written)
  t.matchStrict(await spawned('rollback', '1', '-m', 'Oops', '--author', 'ana'), { code: 0, stdout: 'revision 3' })
  t.equal((await cli('pull')).stdout, written)

  const { json } = await spawned('log', '--json')
  t.strictSame(json.map(({ pushedAt, ...rest }) => rest), [
    { revision: 3, author: 'ana', message: 'Roll back to revision 1: Oops' },
    { revision: 2, author: 'ben\x07', message: "Ben's\n\x1b[2Jchange" },
    { revision: 1, author: userInfo().username, message: 'First' }
  ])
  t.equal(new Date(json[0].pushedAt).toISOString(), json[0].pushedAt)
  const lines = (await cli('log')).stdout.trimEnd().split('\n')
  t.equal(lines.length, 4)
  t.strictSame(lines[2].split(/ {2,}/), ['2', json[1].pushedAt, 'ben\\u{7}', "Ben's\\u{a}\\u{1b}[2Jchange"])
})

t.test('--base lets one of several rivals through, and the others end with 1', async t => {
  const { cli, spawned, count } = await fresh()
  const rivals = await Promise.all([1, 2, 3].map(() => spawned('push', 'empty.json', '-m', 'First', '--base', '0')))
  t.strictSame(rivals.map(({ code }) => code).sort(), [0, 1, 1])
  t.matchStrict(rivals.find(({ code }) => code === 1), { stdout: /^$/, stderr: /newest revision .* is 1, not 0/ })
  t.matchStrict(await cli('rollback', '1', '--base', '2'), { code: 1 })
  t.matchStrict(await cli('push', 'empty.json', '-m', 'Second', '--base', '1'), { code: 0 })
  t.equal(await count(), 2)
})

t.test('--database wins over DATABASE_URL, and --name picks a policy', async t => {
  const [{ cli }, other] = [await fresh(), await fresh()]
  await cli('push', 'written.yaml', '-m', 'First', '--database', other.url, '--name', 'shop')
  t.equal((await other.cli('pull', '--name', 'shop')).stdout, written)
  t.matchStrict(await other.cli('pull'), { code: 2, stderr: /"default" has no revision/ })
  t.matchStrict(await cli('log', '--name', 'shop'), { code: 2, stderr: /"shop" has no revision/ })
})

t.test('push and rollback validate first, against the app if it is given', async t => {
  const { url, cli, count } = await fresh()
  t.matchStrict(await cli('push', 'bad.yaml', '-m', 'Bad'), { code: 2, stderr: /bad.yaml:2:16: unknown role/ })
  t.matchStrict(
    await cli('push', 'object.yaml', '-m', 'Bad', ...app),
    { code: 2, stderr: /object.yaml:3:\d+: .*UNKNOWN/ },
    'the app loads before the first push'
  )
  await store(url, 'roles: [')
  t.matchStrict(await cli('push', 'empty.json', '-m', 'Good', ...app), { code: 0, stdout: 'revision 2' })
  t.matchStrict(await cli('push', 'object.yaml', '-m', 'Unchecked'), { code: 0, stderr: /warning: without --app/ })

  t.matchStrict(await cli('rollback', '1'), { code: 2, stderr: /default@1:1:/ })
  t.matchStrict(await cli('rollback', '3', ...app), { code: 2, stderr: /default@3:3:\d+: .*UNKNOWN/ })
  t.equal(await count(), 3)
  t.matchStrict(
    await cli('rollback', '2', ...app),
    { code: 0, stdout: 'revision 4' },
    'the app loads although its newest revision is bad'
  )
})

t.test('bad input ends with 2, stores nothing and shows no password', async t => {
  const { url, cli, count } = await fresh()
  await store(url, 'roles: {}')
  for (const [args, stderr] of [
    [['push', 'empty.json'], /--message/],
    [['push', 'empty.json', '-m', ' '], /--message must say/],
    [['push', 'empty.json', '-m', 'Change', '--author', ''], /--author must say/],
    [['push', 'empty.json', '-m', 'Change', '--base', '1.5'], /whole number/],
    [['push', url, '-m', 'Change'], /error/],
    [['rollback', '9'], /has no revision 9/],
    [['pull', url], /whole number/],
    [['log', `--db=${url}`], /unknown option/],
    [['log', '--name', "a'b"], /--name must be/],
    [['log', '--database', ''], /--database or DATABASE_URL/],
    [['log', '--database', `password=${PASSWORD}`], /must be a URL/],
    [['log', '--database', urlWith(url, { port: await freePort() })], /nothing listens/]
  ]) {
    const result = await cli(...args)
    t.matchStrict(result, { code: 2, stdout: /^$/, stderr })
    t.notMatch(result.stderr, PASSWORD)
  }
  t.notMatch((await cli('log', '--help')).stdout, PASSWORD)
  t.equal(await count(), 1)
})

t.test('the manual\'s schema and grants work as written', async t => {
  const { url, cli } = await fresh()
  await addManualUsers(url)
  const [ending] = section('A schema of its own').match(/\?options=[^`]+/)
  const [owner, reader, deploy] = ['admin', 'reader', 'deploy'].map(username => urlWith(url, { username }) + ending)

  await sql(owner, codeUnder('A schema of its own', 'sql'))
  t.matchStrict(await cli('push', 'empty.json', '-m', 'First', '--database', owner), { code: 0 })
  await sql(owner, codeUnder('Database users', 'sql'))

  const app = await appOn(t, reader)
  await store(deploy, opening('a'))
  await reaches(app, 2)
  t.equal(await enter(app, 'a'), '200')
  t.matchStrict(await cli('rollback', '1', '--database', deploy), { code: 0 })
  t.matchStrict(await cli('rollback', '2', '--database', reader), { code: 2, stderr: /permission denied/ })
  t.equal((await cli('log', '--json', '--database', reader)).json.length, 3)
  t.equal((await sql(url, 'SELECT FROM access.fastify_authority_revisions')).length, 3)

  await sql(url, 'REVOKE USAGE ON SCHEMA access FROM deploy')
  for (const args of [['pull'], ['pull', '1'], ['log'], ['rollback', '1'], ['push', 'empty.json', '-m', 'Change']]) {
    t.matchStrict(await cli(...args, '--database', deploy), { code: 2, stderr: /GRANT USAGE ON SCHEMA access/ })
  }
})

t.test('a push that the encoding of the database would change is refused whole', async t => {
  const { cli, count } = await fresh("ENCODING 'EUC_JP' TEMPLATE template0")
  t.matchStrict(await cli('push', 'japanese.yaml', '-m', '暗号'), { code: 0 })
  for (const [args, stderr] of [
    [['bar.yaml', '-m', 'Change'], /the policy does not read back as it was written, from line 2, column 6, .*UTF8/],
    [['empty.json', '-m', 'a¦b'], /the message does not read back/],
    [['empty.json', '-m', 'Change', '--author', '¦'], /the author does not read back/],
    [['empty.json', '-m', '☕'], /has no equivalent in encoding "EUC_JP"/]
  ]) t.matchStrict(await cli('push', ...args), { code: 2, stdout: /^$/, stderr })
  t.equal(await count(), 1)
  t.equal((await cli('pull')).stdout, 'roles: {}\n# 暗号\n')
})

t.test('the Coffeeshop follows the database that DATABASE_URL names', async t => {
  const { url, cli } = await fresh()
  t.matchStrict(
    await cli('push', join(root, shop.policy), '-m', 'First', '--app', join(root, shop.app)),
    { code: 0, stderr: /^$/ }
  )

  const env = { ...process.env, DATABASE_URL: url, PORT: await freePort() }
  const server = spawn(
    process.execPath,
    ['examples/coffeeshop/server.js'],
    { cwd: root, env, stdio: ['ignore', 'pipe', 'ignore'] }
  )
  const ended = once(server, 'exit')
  t.teardown(() => server.kill('SIGKILL'))
  const [home] = String(await Promise.race([once(server.stdout, 'data'), ended])).match(/http:\S+/)
  const answer = async () =>
    (await fetch(`${home}channel/123/`, { method: 'HEAD', headers: basicHeader('reader', 'coffee') })).status

  t.equal(await answer(), 200)
  await cli('push', 'empty.json', '-m', 'Shut the shop')
  await until(async () => await answer() === 403)
  await cli('rollback', '1')
  await until(async () => await answer() === 200)
  server.kill('SIGTERM')
  t.strictSame(await ended, [0, null])
})
