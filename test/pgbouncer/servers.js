import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { PASSWORD, freePort, unprivileged, urlWith } from '../postgres/server.js'

/**
 * PgBouncer in transaction mode on a free loopback port, in front of one database, until the test ends.
 * It gives the database's URL by that way. `settings` are lines of its configuration, and `files` lie beside that.
 */
export async function startPgbouncer (t, url, { settings = [], files = {} } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'authority-pgbouncer-'))
  const port = await freePort()
  const upstream = new URL(url)
  const configuration = [
    '[databases]',
    `${upstream.pathname.slice(1)} = host=127.0.0.1 port=${upstream.port}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'pool_mode = transaction',
    'auth_type = scram-sha-256',
    'auth_file = users.txt',
    ...settings
  ].join('\n')
  const users = ['owner', 'admin', 'reader', 'deploy'].map(user => `"${user}" "${PASSWORD}"\n`).join('')
  for (const [name, text] of Object.entries({ 'pgbouncer.ini': configuration, 'users.txt': users, ...files })) {
    writeFileSync(join(folder, name), text)
    chmodSync(join(folder, name), 0o644)
  }

  const server = spawn('pgbouncer', ['pgbouncer.ini'], { ...unprivileged(folder), stdio: ['ignore', 'ignore', 'pipe'] })
  const kill = () => server.kill('SIGKILL')
  process.once('exit', kill)
  t.teardown(async () => {
    process.off('exit', kill)
    if (kill()) await once(server, 'close')
    rmSync(folder, { recursive: true })
  })
  await new Promise((resolve, reject) => {
    let log = ''
    server.on('error', reject).on('close', () => reject(new Error(`PgBouncer did not start:\n${log}`)))
    server.stderr.on('data', chunk => /process up/.test(log += chunk) && resolve())
  })
  return urlWith(url, { port })
}

/** Writes a key and a certificate each for an authority (`ca`), `localhost` (`server`) and `owner` (`client`). */
export function makeCertificates (folder) {
  const signed = ['-CA', 'ca.pem', '-CAkey', 'ca.key', '-addext', 'basicConstraints=CA:FALSE']
  for (const [file, name, ...rest] of [
    ['ca', 'Test authority'],
    ['server', 'localhost', ...signed, '-addext', 'subjectAltName=DNS:localhost'],
    ['client', 'owner', ...signed]
  ]) {
    execFileSync('openssl', [
      'req', '-x509', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-days', '2',
      '-subj', `/CN=${name}`, '-keyout', `${file}.key`, '-out', `${file}.pem`, ...rest
    ], { cwd: folder, stdio: 'pipe' })
  }
}
