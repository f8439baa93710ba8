import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { inspect } from 'node:util'
import pg from 'pg'
import t from 'tap'
import { run, runProcess } from '../cli/run.js'
import { appOn, enter, opening, reaches } from '../postgres/app.js'
import { section } from '../postgres/manual.js'
import { PASSWORD, sql, startPostgres, store, urlWith } from '../postgres/server.js'
import { makeCertificates, startPgbouncer } from './servers.js'

const folder = t.testdir()
makeCertificates(folder)
const files = Object.fromEntries(
  ['ca.pem', 'server.pem', 'server.key'].map(name => [name, readFileSync(join(folder, name), 'utf8')])
)
const postgres = await startPostgres({
  ...files,
  'postgresql.auto.conf': "ssl = on\nssl_cert_file = 'server.pem'\nssl_ca_file = 'ca.pem'\n",
  'pg_hba.conf': [
    'hostssl certified owner 127.0.0.1/32 cert',
    'hostssl all owner 127.0.0.1/32 scram-sha-256'
  ].join('\n')
})
t.teardown(postgres.remove)

/** The parameters in the manual's table, with this test's files. */
const [publicAuthority, ownAuthority, clientCertificate] = section('TLS').match(/sslmode=[^`]+/g)
  .map(parameters => parameters.replaceAll('/etc/shop', encodeURIComponent(folder)))
const urlOf = (database, search = '') => urlWith(postgres.urlOf(database), { hostname: 'localhost', search })

for (const database of ['shop', 'certified']) {
  await sql(urlOf('postgres', ownAuthority), `CREATE DATABASE ${database}`)
  await store(urlOf(database, clientCertificate), opening('a'))
}

async function followsPushes (t, options, url) {
  const app = await appOn(t, options)
  for (const room of ['b', 'c']) {
    await reaches(app, (await store(url, opening(room))).revision)
    t.strictSame([await enter(app, 'a'), await enter(app, room)], ['403', '200'])
    await sql(url, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
      WHERE datname = current_database() AND pid <> pg_backend_pid()`)
  }
}

t.test('the manual\'s parameters connect, and connect again', async t => {
  for (const url of [urlOf('shop', ownAuthority), urlOf('certified', clientCertificate)]) {
    await followsPushes(t, url, url)
    t.matchStrict(await run(['log', '--database', url]), { code: 0 })
  }
  const env = { DATABASE_URL: urlOf('shop', publicAuthority), NODE_EXTRA_CA_CERTS: join(folder, 'ca.pem') }
  t.matchStrict(await runProcess(['log'], { env }), { code: 0, stderr: /^$/ })
})

t.test('so does the ssl option of a pool', async t => {
  const pool = new pg.Pool({ connectionString: urlOf('shop'), ssl: { ca: files['ca.pem'] } })
  await followsPushes(t, { pool }, urlOf('shop', ownAuthority))
})

t.test('each refusal names its cause, and no part of the connection string', async t => {
  const pooled = await startPgbouncer(t, postgres.urlOf('shop'), {
    files,
    settings: [
      'client_tls_sslmode = require',
      'client_tls_cert_file = server.pem',
      'client_tls_key_file = server.key',
      'server_tls_sslmode = require'
    ]
  })
  const pooledWithTls = urlWith(pooled, { hostname: 'localhost', search: ownAuthority })
  t.matchStrict(await run(['log', '--database', pooledWithTls]), { code: 0 })

  const ssl = { ca: files['ca.pem'], servername: 'hunter2.example' }
  for (const [options, message] of [
    [urlOf('shop'), /or it demands TLS; for TLS, add sslmode=verify-full/],
    [pooled, /it demands TLS; add sslmode=verify-full/],
    [urlOf('shop', publicAuthority), /not trusted; .* sslrootcert/],
    [{ pool: new pg.Pool({ connectionString: postgres.urlOf('shop'), ssl }) }, /for another host name/],
    [urlOf('certified', ownAuthority), /client certificate .*sslcert/],
    [urlWith(urlOf('shop', ownAuthority), { username: PASSWORD }), /does not admit this user \(28000\)/]
  ]) {
    const error = await appOn(t, options).catch(error => error)
    t.matchStrict(error, { code: 'FST_AUTHORITY_DATABASE_FAILED', message })
    t.notMatch(inspect(error, { showHidden: true, depth: null }), 'hunter2')
  }
})
