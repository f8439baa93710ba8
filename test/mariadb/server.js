import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir, userInfo } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import mysql from 'mysql2/promise'

/** The machine's MariaDB binaries, run on a socket in a temporary folder until the test ends. It opens no port. */
export async function openMariadb (t) {
  const folder = mkdtempSync(join(tmpdir(), 'authority-mariadb-'))
  const socketPath = join(folder, 'socket')
  const env = { PATH: `${process.env.PATH}:/usr/sbin` }
  const settings = ['--no-defaults', `--datadir=${join(folder, 'data')}`, `--user=${userInfo().username}`]
  await promisify(execFile)(
    'mariadb-install-db', [...settings, '--auth-root-authentication-method=normal', '--skip-test-db'], { env }
  )

  const server = spawn('mariadbd', [...settings, `--socket=${socketPath}`, '--skip-networking'], {
    env,
    stdio: ['ignore', 'ignore', 'pipe']
  })
  process.once('exit', () => server.kill('SIGKILL'))
  await new Promise((resolve, reject) => {
    let log = ''
    server.on('error', reject).on('close', () => reject(new Error(`MariaDB did not start:\n${log}`)))
    server.stderr.on('data', chunk => /ready for connections/.test(log += chunk) && resolve())
  })

  const connection = await mysql.createConnection({ socketPath, user: 'root', maxPreparedStatements: 100 })
  t.teardown(async () => {
    await connection.end()
    if (server.kill()) await once(server, 'close')
    rmSync(folder, { recursive: true })
  })
  await connection.query('CREATE DATABASE lists CHARACTER SET utf8mb4')
  await connection.query('USE lists')
  return {
    dialect: 'mysql',
    /** `execute` sends the values apart from the text; `query` has the driver write them into it. */
    by: method => async (text, values) => (await connection[method](text, values))[0],
    textTypes: [
      'varchar(40)',
      'text COLLATE utf8mb4_unicode_ci',
      'varchar(40) COLLATE utf8mb4_bin',
      'varchar(40) CHARACTER SET utf16'
    ],
    types: { number: 'double', uuid: 'uuid', time: 'datetime' }
  }
}
