import { execFile, execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import pg from 'pg'
import { Connection } from '../../dist/load/postgres/connection.js'
import { History } from '../../dist/load/postgres/table.js'

const DEBIAN = '/usr/lib/postgresql'
const JANITOR = fileURLToPath(new URL('janitor.js', import.meta.url))

export const PASSWORD = 'hunter2-of-the-test'

export async function freePort () {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await promisify(server.close).call(server)
  return port
}

/** The options with which `spawn` runs a server that keeps its files in this folder. No server runs as root. */
export function unprivileged (folder) {
  const options = { cwd: folder, env: { PATH: `${process.env.PATH}:/usr/sbin`, LC_ALL: 'C' } }
  if (process.getuid?.() !== 0) return options
  const [uid, gid] = ['-u', '-g'].map(flag => Number(execFileSync('id', [flag, 'nobody'])))
  chownSync(folder, uid, gid)
  return { ...options, uid, gid }
}

/** The folder of PostgreSQL's programs: on the PATH, or else that of Debian's newest version. */
function programsFolder () {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => b - a) : []
  const folders = [...process.env.PATH.split(delimiter), ...versions.map(version => join(DEBIAN, version, 'bin'))]
  const found = folders.find(folder => existsSync(join(folder, 'postgres')))
  if (found === undefined) throw new Error('these tests need `postgres` on the PATH, or: apt-get install postgresql')
  return found
}

/**
 * A real PostgreSQL on a free loopback port, with its data in a temporary folder that `remove()` deletes.
 * `files` are written into the data folder.
 */
export async function startPostgres (files = {}) {
  const bin = programsFolder()
  const folder = mkdtempSync(join(tmpdir(), 'authority-postgres-'))
  const data = join(folder, 'data')
  const options = unprivileged(folder)
  const janitor = spawn(process.execPath, [JANITOR, folder], {
    env: options.env,
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore']
  })
  janitor.unref()

  const passwordFile = join(folder, 'password')
  writeFileSync(passwordFile, PASSWORD)
  chmodSync(passwordFile, 0o644)
  await promisify(execFile)(
    join(bin, 'initdb'),
    ['-D', data, '-U', 'owner', '-A', 'scram-sha-256', '-E', 'UTF8', '--no-sync', '--pwfile', passwordFile],
    options
  )
  for (const [name, text] of Object.entries(files)) {
    writeFileSync(join(data, name), text, { mode: 0o600 })
    if (options.uid !== undefined) chownSync(join(data, name), options.uid, options.gid)
  }

  const port = await freePort()
  const urlOf = (database, user = 'owner') => `postgres://${user}:${PASSWORD}@127.0.0.1:${port}/${database}`
  let databases = 0
  let server

  /** `{ replica: true }` starts it read-only, as a standby that has lost touch with its primary. */
  async function start ({ replica = false } = {}) {
    if (replica) writeFileSync(join(data, 'standby.signal'), '')
    else rmSync(join(data, 'standby.signal'), { force: true })
    server = spawn(
      join(bin, 'postgres'),
      ['-D', data, '-h', '127.0.0.1', '-p', port, '-k', '', '-F'],
      { ...options, stdio: ['ignore', 'ignore', 'pipe'] }
    )
    await new Promise((resolve, reject) => {
      let log = ''
      server.on('error', reject).on('close', () => reject(new Error(`PostgreSQL did not start:\n${log}`)))
      server.stderr.on('data', chunk => /ready to accept/.test(log += chunk) && resolve())
    })
  }

  async function stop () {
    if (server.kill('SIGINT')) await once(server, 'close')
  }

  await start()
  return {
    port,
    urlOf,
    start,
    stop,
    /** The URL of a new, empty database. `settings` end its CREATE DATABASE. */
    async database (settings = '') {
      const name = `test_${++databases}`
      await sql(urlOf('postgres'), `CREATE DATABASE ${name} ${settings}`)
      return urlOf(name)
    },
    async remove () {
      await stop()
      janitor.ref()
      janitor.stdin.end()
      await once(janitor, 'exit')
    }
  }
}

export async function sql (connectionString, text, values) {
  const client = new pg.Client({ connectionString })
  await client.connect()
  try {
    return [await client.query(text, values)].flat().at(-1).rows
  } finally {
    await client.end()
  }
}

/** Stores a text, or a document as JSON, as `push` does but without validating it. */
export async function store (url, policy, { name = 'default', base } = {}) {
  const connection = new Connection(30_000)
  try {
    await connection.open(url)
    const text = typeof policy === 'string' ? policy : JSON.stringify(policy)
    return await new History(connection, name).append(text, { author: 'ana', message: 'a test' }, base)
  } finally {
    connection.end()
  }
}

/** The URL with some of its parts replaced. */
export const urlWith = (url, parts) => Object.assign(new URL(url), parts).href
