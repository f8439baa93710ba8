import { readFile } from 'node:fs/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import { inspect } from 'node:util'
import pg from 'pg'
import t from 'tap'
import { policyOf, until } from '../helpers.js'
import { appOn, enter, opening, reaches, reports } from './app.js'
import { proxyFor } from './proxy.js'
import { PASSWORD, freePort, sql, startPostgres, store, urlWith } from './server.js'

const TABLE = 'fastify_authority_revisions'
const postgres = await startPostgres()
t.teardown(postgres.remove)
// Most of these tests wait for a poll, and each has a database of its own.
t.jobs = 8

/** A database whose revisions open these rooms, one each. */
async function databaseWith (...rooms) {
  const url = await postgres.database()
  for (const room of rooms) await store(url, opening(room))
  return url
}

const sessions = url => sql(
  url,
  'SELECT pid, wait_event_type FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid() AND usename IS NOT NULL'
)
const restoreTo = (url, revision) =>
  sql(url, `SET session_replication_role = replica; DELETE FROM ${TABLE} WHERE revision > ${revision}`)

t.test('a push is enforced on its notification', async t => {
  const url = await databaseWith(1)
  const app = await appOn(t, url)
  t.equal(await enter(app, 1), '200')
  // With polling alone, so many revisions would outlast the time limit of this file.
  for (let revision = 2; revision <= 100; revision++) {
    await sql(
      url,
      `INSERT INTO ${TABLE} VALUES ('default', ${revision}, 1, now(), '', '', '${JSON.stringify(opening(revision))}'); NOTIFY fastify_authority`
    )
    await reaches(app, revision)
  }
  t.strictSame([await enter(app, 1), await enter(app, 100)], ['403', '200'])
})

t.test('polling finds a push whose notification is dropped', async t => {
  const url = await databaseWith('a')
  const proxy = await proxyFor(t, url, { dropNotifications: true })
  const app = await appOn(t, proxy.url)
  await store(url, opening('b'))
  await reaches(app, 2)
  t.equal(proxy.dropped, 1)
  t.strictSame([await enter(app, 'a'), await enter(app, 'b')], ['403', '200'])
})

t.test('each named policy has revisions of its own', async t => {
  const url = await databaseWith('a', 'b')
  t.strictSame(await store(url, opening('c'), { name: 'other' }), { stored: true, revision: 1 })
  const [first, other] = [await appOn(t, url), await appOn(t, { connectionString: url, name: 'other' })]
  t.strictSame(
    [await enter(first, 'b'), await enter(first, 'c'), await enter(other, 'b'), await enter(other, 'c')],
    ['200', '403', '403', '200']
  )
})

t.test('start-up stops without a good revision, and leaves no connection', async t => {
  const url = await databaseWith()
  const none = {
    code: 'FST_AUTHORITY_DATABASE_FAILED',
    message: /"default" has no revision; store one with: fastify-authority push/
  }
  await t.rejects(appOn(t, url), none)
  const rows = await sql(url, `SELECT to_regclass('${TABLE}') AS found`)
  t.strictSame(rows, [{ found: null }], 'an instance creates nothing')
  await store(url, opening('a'), { name: 'other' })
  await t.rejects(appOn(t, url), none)
  await store(url, opening('a'))
  await store(url, 'roles: {}\nusers: { ana: [ghost] }')
  await t.rejects(appOn(t, url), { code: 'FST_AUTHORITY_INVALID_POLICY', message: /default@2:2:16: unknown role/ })
  await until(async () => (await sessions(url)).length === 0)
})

t.test('a failure to connect names its cause, and no part of the connection string', async t => {
  const url = await databaseWith('a')
  const at = `127.0.0.1:${postgres.port}`
  const proxy = await proxyFor(t, url)
  proxy.silence()
  for (const [connectionString, message] of [
    [urlWith(url, { port: await freePort() }), /nothing listens/],
    [urlWith(url, { password: 'hunter2' }), /the user or the password is wrong/],
    [`postgres://owner%3A${PASSWORD}:x@${at}/postgres`, /the user or the password is wrong/],
    [`${url}&password=${PASSWORD}`, /no database of that name/],
    [`${url} password=${PASSWORD}`, /no database of that name/],
    [`${url}?options=${PASSWORD}`, /the attempt failed \(42601\)/],
    [`${url}?sslmode=verify-full`, /does not support SSL/],
    [`${url}?sslrootcert=${PASSWORD}`, /cannot be read \(ENOENT\)/],
    [`postgres://owner:${PASSWORD}`, /malformed/],
    [`postgres://owner:${PASSWORD}%ff@${at}/postgres`, /malformed/],
    [`${url}?port=99999`, /the attempt failed \(ERR_SOCKET_BAD_PORT\)/],
    [proxy.url, /no answer within 5 seconds/]
  ]) {
    const error = await appOn(t, connectionString).catch(error => error)
    t.matchStrict(error, { code: 'FST_AUTHORITY_DATABASE_FAILED', message })
    t.notMatch(inspect(error, { showHidden: true, depth: null }), 'hunter2')
  }
})

t.test('a connection that takes 2.5 seconds to make is made again, with no error', async t => {
  const url = await databaseWith('a')
  const proxy = await proxyFor(t, url)
  let delay = 0
  const password = () => sleep(delay, PASSWORD)
  const { port, pathname } = new URL(proxy.url)
  const pool = new pg.Pool({ host: '127.0.0.1', port, database: pathname.slice(1), user: 'owner', password })
  const app = await appOn(t, { pool })
  delay = 2500
  proxy.drop()
  await store(url, opening('b'))
  await reaches(app, 2)
  t.equal(await enter(app, 'a'), '403')
  t.notMatch(JSON.stringify(app.logs), 'no answer')
})

t.test('a silent connection is replaced even if the query_timeout of pg comes first', async t => {
  const url = await databaseWith('a')
  const proxy = await proxyFor(t, url)
  const app = await appOn(t, `${proxy.url}?query_timeout=1500`)
  proxy.silence()
  proxy.restore()
  await store(url, opening('b'))
  await reaches(app, 2)
  t.match(JSON.stringify(app.logs), 'Query read timeout')
})

t.test('listen: false sends no LISTEN, and follows by polling', async t => {
  const url = await databaseWith('a')
  const proxy = await proxyFor(t, url)
  let sent = ''
  proxy.delayOf = chunk => {
    sent += chunk
    return 0
  }
  const app = await appOn(t, { connectionString: proxy.url, listen: false })
  await store(url, opening('b'))
  await reaches(app, 2)
  t.strictSame([sent.includes(TABLE), sent.includes('LISTEN')], [true, false])
})

t.test('a table that cannot be found is not taken for one with no revision', async t => {
  const url = await databaseWith()
  const withPath = (path, username = 'owner') =>
    urlWith(url, { username, search: `options=${encodeURIComponent(`-csearch_path=${path}`)}` })
  await t.rejects(store(withPath('absent'), opening('a')), /search_path names no schema that exists/)
  await sql(url, `CREATE ROLE stranger LOGIN PASSWORD '${PASSWORD}'; GRANT CREATE ON SCHEMA public TO stranger`)

  for (const [schema, path] of [
    ['access', 'ACCESS,public'],
    ['"Odd-one"', 'public,"Odd-one"'],
    ['stranger', '"$user",public']
  ]) {
    await sql(url, `CREATE SCHEMA ${schema}`)
    await store(withPath(schema), opening('a'))
    const message = `it needs: GRANT USAGE ON SCHEMA ${schema}`
    await t.rejects(appOn(t, withPath(path, 'stranger')), { code: 'FST_AUTHORITY_DATABASE_FAILED', message })
    await t.rejects(store(withPath(path, 'stranger'), opening('b')), { message }, 'a push makes no second table')
  }
  await t.rejects(appOn(t, url), /the schema "Odd-one" has the table, but is not in the search_path/)
})

t.test('a bad revision leaves the last good one in force, and is logged once', async t => {
  const url = await databaseWith('a')
  const app = await appOn(t, url)
  await store(url, policyOf([{ object: 'UNKNOWN', fields: { amount: 1 } }]))
  await reports(app, /default@2:1:\d+: .*UNKNOWN/)
  await t.rejects(app.authority.reload(), { code: 'FST_AUTHORITY_INVALID_POLICY' })
  t.strictSame([app.authority.status().revision, await enter(app, 'a')], ['1', '200'])
  t.equal(app.logs.filter(line => line.level === 50).length, 1)
  await store(url, opening('b'))
  await reaches(app, 3)
})

t.test('after a restore, an older revision shows in the status and never comes into force', async t => {
  const url = await databaseWith('a', 'b', 'c')
  const app = await appOn(t, url)
  await restoreTo(url, 1)
  await reports(app, /has seen revision 3 .* the newest there is 1/)
  await store(url, opening('x'))
  await reports(app, /the newest there is 2/)
  await store(url, opening('y'))
  await reports(app, /another text.*push until the revision is above 3/)
  t.strictSame(await Promise.all([...'acxy'].map(room => enter(app, room))), ['403', '200', '403', '403'])
  await store(url, opening('z'))
  await reaches(app, 4)

  await restoreTo(url, 3)
  await reports(app, /the newest there is 3/)
  await store(url, opening('z'))
  await reaches(app, 4)
})

t.test('a connection that falls silent shows in the status, and is replaced', async t => {
  const url = await databaseWith('a')
  const proxy = await proxyFor(t, url)
  const app = await appOn(t, proxy.url)
  proxy.silence()
  await store(url, opening('b'))
  await reports(app, /no answer within 2 seconds/)
  t.equal(await enter(app, 'a'), '200')
  await until(() => proxy.swallowed >= 3)
  proxy.restore()
  await reaches(app, 2)
  t.equal(await enter(app, 'a'), '403')
  await until(() => proxy.open === 1)
  t.matchStrict(app.logs.find(line => line.level === 50), {
    err: { code: 'FST_AUTHORITY_DATABASE_FAILED' },
    revision: '1'
  })
  t.notMatch(JSON.stringify(app.logs), PASSWORD)
})

for (const [moment, swallowed] of [['an idle connection', 0], ['a query', 1], ['an attempt to connect', 2]]) {
  t.test(`closing hangs up on ${moment} that gets no answer`, async t => {
    const proxy = await proxyFor(t, await databaseWith('a'))
    const app = await appOn(t, proxy.url)
    await app.ready()
    proxy.silence()
    await until(() => proxy.swallowed >= swallowed)
    const { authority } = app
    const [lines, reloaded] = [app.logs.length, swallowed > 0 && t.rejects(authority.reload(), /has closed/)]
    await app.close()
    await reloaded
    t.notMatch(JSON.stringify(app.logs.slice(lines)), 'no answer', 'it did not wait for the time-out')
    await until(() => proxy.open === 0)
  })
}

t.test('a locked table shows in the status, and no sessions pile up behind it', async t => {
  const url = await databaseWith('a')
  const app = await appOn(t, url)
  const locker = new pg.Client({ connectionString: url })
  await locker.connect()
  await locker.query(`BEGIN; LOCK ${TABLE}`)
  await reports(app, /lock timeout/)
  await until(async () => (await sessions(url)).every(session => session.wait_event_type !== 'Lock'))
  await locker.end()
  await reaches(app, 1)
  t.equal(await enter(app, 'a'), '200')
})

t.test('an instance needs only the right to read, and a later pusher only to insert as well', async t => {
  const url = await databaseWith('a')
  await sql(url, `
    CREATE ROLE reader LOGIN PASSWORD '${PASSWORD}'; ALTER ROLE reader SET default_transaction_read_only = on;
    CREATE ROLE pusher LOGIN PASSWORD '${PASSWORD}'; GRANT SELECT, INSERT ON ${TABLE} TO pusher`)
  const reader = urlWith(url, { username: 'reader' })
  await t.rejects(appOn(t, reader), /permission denied for table/)
  await sql(url, `GRANT SELECT ON ${TABLE} TO reader`)
  const app = await appOn(t, reader)
  await t.rejects(store(reader, opening('b')), { code: 'FST_AUTHORITY_DATABASE_FAILED', message: /read-only/ })
  await store(urlWith(url, { username: 'pusher' }), opening('c'))
  await reaches(app, 2)
  t.equal(await enter(app, 'c'), '200')
})

t.test('a pool lends its settings and is otherwise left alone, even if it has one client and that is busy', async t => {
  const url = await databaseWith('public')
  await sql(url, 'CREATE SCHEMA access')
  const inSchema = `${url}?options=-csearch_path%3Daccess`
  await store(inSchema, opening('a'))

  const { port, pathname } = new URL(url)
  const settings = { host: '127.0.0.1', port, database: pathname.slice(1), user: 'owner', password: PASSWORD, max: 1 }
  const setPath = client => client.query('SET search_path = access')
  const pools = [
    new pg.Pool({ ...settings, onConnect: setPath }),
    new pg.Pool({
      ...settings,
      types: { getTypeParser: oid => oid === pg.types.builtins.TEXT ? String : () => null }
    }).on('connect', setPath)
  ]
  for (const pool of pools) {
    const busy = await pool.connect()
    const listeners = () => [pool, busy].map(each => each.eventNames().map(name => [name, each.listenerCount(name)]))
    const before = listeners()
    const app = await appOn(t, { pool })
    await reaches(app, (await store(inSchema, opening('b'))).revision)
    t.strictSame([await enter(app, 'public'), await enter(app, 'b')], ['403', '200'])
    await app.close()

    t.strictSame(listeners(), before)
    busy.release()
    t.equal((await pool.query('SELECT pg_listening_channels()')).rowCount, 0)
    t.strictSame([pool.totalCount, pool.idleCount, pool.waitingCount], [1, 1, 0])
    await pool.end()
  }
  await until(async () => (await sessions(url)).length === 0)
})

t.test('concurrent pushes lose nothing, even the first, whatever the default isolation', async t => {
  const url = await databaseWith()
  const serialisable = `${url}?options=-cdefault_transaction_isolation%3Dserializable`
  const texts = Array.from({ length: 12 }, (_, index) => `# ${index}`)
  const results = await Promise.all(texts.map(text => store(serialisable, text)))
  const rows = await sql(url, `SELECT revision, policy FROM ${TABLE} ORDER BY pushed_at`)
  t.strictSame(rows.map(row => row.revision), texts.map((_, index) => index + 1))
  t.strictSame(results.map(({ revision }) => rows[revision - 1].policy), texts)

  const rivals = await Promise.all(texts.map(text => store(url, text, { base: 12 })))
  t.strictSame(rivals.filter(({ stored }) => stored), [{ stored: true, revision: 13 }])
})

t.test('the database itself refuses to change a revision', async t => {
  const url = await databaseWith('a')
  for (const statement of [`UPDATE ${TABLE} SET author = 'ben'`, `DELETE FROM ${TABLE}`, `TRUNCATE ${TABLE}`]) {
    await t.rejects(sql(url, statement), /append-only/)
  }
})

t.test('format 1 is read, pushed to, and still what a first push creates', async t => {
  const url = await databaseWith()
  await sql(url, await readFile(new URL('format-1.sql', import.meta.url), 'utf8'))
  const app = await appOn(t, url)
  t.strictSame([app.authority.status().revision, await enter(app, 'hall')], ['2', '200'])
  await store(url, opening('a'))
  await reaches(app, 3)

  const shape = `SELECT column_name, data_type, is_nullable, column_default
    FROM information_schema.columns WHERE table_name = '${TABLE}' ORDER BY ordinal_position`
  t.strictSame(await sql(await databaseWith('a'), shape), await sql(url, shape))
})

t.test('a newer format is refused, by instances and by pushes', async t => {
  const url = await databaseWith('a')
  const app = await appOn(t, url)
  await sql(
    url,
    `ALTER TABLE ${TABLE} RENAME policy TO body; INSERT INTO ${TABLE} VALUES ('default', 2, 2, now(), '', '', '')`
  )
  const message = /revision 2 .* has format 2, .* upgrade fastify-authority/
  await reports(app, message)
  t.equal(await enter(app, 'a'), '200')
  await t.rejects(appOn(t, url), message)
  await t.rejects(store(url, opening('b')), message)
})
