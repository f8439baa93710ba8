import { inspect } from 'node:util'
import pg from 'pg'
import t from 'tap'
import { run, small } from '../cli/run.js'
import { until } from '../helpers.js'
import { appOn, enter, opening, reaches, reports } from '../postgres/app.js'
import { addManualUsers, codeUnder } from '../postgres/manual.js'
import { proxyFor } from '../postgres/proxy.js'
import { PASSWORD, freePort, sql, startPostgres, store, urlWith } from '../postgres/server.js'
import { startPgbouncer } from './servers.js'

const postgres = await startPostgres()
t.teardown(postgres.remove)
t.jobs = 4

/** A database whose first revision opens the room `a`: its own URL, and its URL through PgBouncer. */
async function pooled (t, ...settings) {
  const direct = await postgres.database()
  await store(direct, opening('a'))
  return { direct, url: await startPgbouncer(t, direct, { settings }) }
}

async function clientOf (t, connectionString) {
  const client = new pg.Client({ connectionString }).on('error', () => {})
  await client.connect()
  t.teardown(() => client.end())
  return client
}

t.test('the manual\'s schema, grants and search_path serve instances and every command', async t => {
  // ALTER ROLE reaches every database of a server, so this test has its own.
  const own = await startPostgres()
  t.teardown(own.remove)
  const direct = await own.database()
  await addManualUsers(direct)
  const url = await startPgbouncer(t, direct)
  const cli = (username, ...args) => run([...args, '--database', urlWith(url, { username })])

  await sql(urlWith(direct, { username: 'admin' }), codeUnder('A schema of its own', 'sql'))
  await sql(direct, codeUnder('PgBouncer', 'sql'))
  t.matchStrict(await cli('admin', 'push', small.policy, '-m', 'First'), { code: 0 })
  await sql(urlWith(url, { username: 'admin' }), codeUnder('Database users', 'sql'))
  const tables = await sql(direct, "SELECT schemaname FROM pg_tables WHERE tablename LIKE 'fastify%'")
  t.strictSame(tables, [{ schemaname: 'access' }])

  const deploy = urlWith(url, { username: 'deploy' })
  await store(deploy, opening('a'))
  const app = await appOn(t, { connectionString: urlWith(url, { username: 'reader' }), listen: false })
  await store(deploy, opening('b'))
  await reaches(app, 3)
  t.equal(await enter(app, 'a'), '403')
  t.matchStrict(await cli('deploy', 'rollback', '2', '--base', '3'), { code: 0 })
  await reaches(app, 4)
  t.equal(await enter(app, 'a'), '200')
  t.strictSame((await cli('reader', 'pull')).json, opening('a'))
  t.equal((await cli('reader', 'log', '--json')).json.length, 4)
  t.matchStrict(await cli('reader', 'rollback', '3'), { code: 2, stderr: /permission denied/ })
})

for (const [listen, channels] of [[false, []], [true, [{ channel: 'fastify_authority' }]]]) {
  t.test(`listen: ${listen} follows pushes, and leaves ${channels.length} LISTEN on the shared connection`, async t => {
    const { url } = await pooled(t, 'default_pool_size = 1')
    const app = await appOn(t, { connectionString: url, listen })
    t.strictSame(await sql(url, 'SELECT pg_listening_channels() AS channel'), channels)

    const neighbour = await clientOf(t, url)
    let notifications = 0
    neighbour.on('notification', () => notifications++)
    await neighbour.query('NOTIFY fastify_authority')
    t.equal(notifications, channels.length)

    await store(url, opening('b'))
    await reaches(app, 2)
    t.equal(await enter(app, 'a'), '403')
    t.strictSame(await sql(url, 'SHOW lock_timeout'), [{ lock_timeout: '0' }], 'no setting stays behind')
  })
}

t.test('in session mode, notifications reach the instance', async t => {
  const { url } = await pooled(t, 'pool_mode = session')
  const proxy = await proxyFor(t, url, { dropNotifications: true })
  const app = await appOn(t, proxy.url)
  await store(url, opening('b'))
  await reaches(app, 2)
  t.equal(proxy.dropped, 1)
})

t.test('concurrent pushes through a small pool lose nothing', async t => {
  const { url } = await pooled(t, 'default_pool_size = 2')
  const results = await Promise.all([...'bcdefg'].map(room => store(url, opening(room))))
  t.strictSame(results.map(({ revision }) => revision).sort(), [2, 3, 4, 5, 6, 7])
})

t.test('a revocation gets through a queue in which every query waits for up to 7 seconds', async t => {
  const { url, direct } = await pooled(t, 'default_pool_size = 1')
  const app = await appOn(t, { connectionString: url, listen: false })
  // Two clients take turns at the pool's one connection, so that the queue is never empty.
  const done = new AbortController()
  const busy = [await clientOf(t, url), await clientOf(t, url)].map(async client => {
    while (!done.signal.aborted) await client.query('SELECT pg_sleep(3.5)')
  })
  try {
    await reports(app, /no answer within/)
    await store(direct, opening('b'))
    await reaches(app, 2, 120_000)
  } finally {
    done.abort()
    await Promise.all(busy)
  }
  t.equal(await enter(app, 'a'), '403')
})

t.test('an instance outlives the loss of PgBouncer\'s own connections', async t => {
  const { url, direct } = await pooled(t)
  const app = await appOn(t, { connectionString: url, listen: false })
  const others = 'FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()'
  await until(async () => (await sql(direct, `SELECT pg_terminate_backend(pid) ${others}`)).length > 0)
  await store(direct, opening('b'))
  await reaches(app, 2)
  t.equal(await enter(app, 'a'), '403')
})

t.test('each refusal of PgBouncer names its cause, and no part of the connection string', async t => {
  const { url } = await pooled(t)
  const md5 = await pooled(t, 'auth_type = md5')
  const full = await pooled(t, 'max_client_conn = 1')
  await clientOf(t, full.url)
  for (const [connectionString, message] of [
    [urlWith(url, { password: 'hunter2' }), /the user or the password is wrong/],
    [urlWith(md5.url, { password: 'hunter2' }), /the user or the password is wrong/],
    [urlWith(url, { username: PASSWORD }), /the user or the password is wrong/],
    [urlWith(url, { pathname: PASSWORD }), /no database of that name in PgBouncer/],
    [`${url}?options=-csearch_path%3D${PASSWORD}`, /such as "options"; set it with ALTER ROLE/],
    [full.url, /too many connections/]
  ]) {
    const error = await appOn(t, connectionString).catch(error => error)
    t.matchStrict(error, { code: 'FST_AUTHORITY_DATABASE_FAILED', message })
    t.notMatch(inspect(error, { showHidden: true, depth: null }), 'hunter2')
    t.matchStrict(await run(['log', '--database', connectionString]), { code: 2, stderr: message })
  }
})

t.test('a server that PgBouncer cannot reach is named as the cause', async t => {
  const nowhere = urlWith(postgres.urlOf('shop'), { port: await freePort() })
  const url = await startPgbouncer(t, nowhere, { settings: ['client_login_timeout = 2'] })
  await t.rejects(appOn(t, url), /PgBouncer cannot reach the server/)
})

t.test('where PgBouncer drops ?options=, the error says where the table is', async t => {
  const direct = await postgres.database()
  const options = '?options=-csearch_path%3Daccess'
  await sql(direct, 'CREATE SCHEMA access')
  await store(direct + options, opening('a'))
  const url = await startPgbouncer(t, direct, { settings: ['ignore_startup_parameters = options'] })
  await t.rejects(appOn(t, url + options), /the schema access has the table, but is not in the search_path/)
})
