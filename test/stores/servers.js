import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { freePort } from '../postgres/server.js'

const here = import.meta.dirname
const PACKAGES = { 6: join(here, 'prisma-6'), 7: here }

/** The `mongod` on the PATH, on a free loopback port until the test ends. Gives its URL. */
export async function startMongo (t) {
  const folder = mkdtempSync(join(tmpdir(), 'authority-mongo-'))
  const port = await freePort()
  const settings = ['--dbpath', folder, '--bind_ip', '127.0.0.1', '--port', port, '--nounixsocket']
  const server = spawn('mongod', settings, { stdio: ['ignore', 'pipe', 'inherit'] })
  process.once('exit', () => server.kill('SIGKILL'))
  t.teardown(async () => {
    if (server.pid !== undefined && server.kill('SIGKILL')) await once(server, 'close')
    rmSync(folder, { recursive: true })
  })
  await new Promise((resolve, reject) => {
    let log = ''
    server.on('error', cause => reject(new Error('These tests need mongod on the PATH', { cause })))
    server.on('close', () => reject(new Error(`MongoDB did not start:\n${log}`)))
    server.stdout.on('data', function read (chunk) {
      if (!/Waiting for connections/.test(log += chunk)) return
      server.stdout.off('data', read).resume()
      resolve()
    })
  })
  return `mongodb://127.0.0.1:${port}/lists`
}

/** Writes a client into generated/`name`, with no download. Gives its folder. */
export async function generateClient (name, version, { provider = 'postgresql', generator = 'prisma-client-js' } = {}) {
  const output = join(here, 'generated', name)
  // Prisma takes the @prisma/client that is nearest to the schema.
  const schema = join(PACKAGES[version], 'node_modules', '.cache', `${name}.prisma`)
  const models = provider === 'postgresql' ? readFileSync(join(here, 'models.prisma'), 'utf8') : ''
  mkdirSync(dirname(schema), { recursive: true })
  writeFileSync(schema, `
    generator client {
      provider = "${generator}"
      output = ${JSON.stringify(output)}
      ${version === 6 ? 'engineType = "client"' : ''}
    }
    datasource db {
      provider = "${provider}"
      ${version === 6 ? 'url = env("UNUSED")' : ''}
    }
    ${models}`)
  const cli = join(PACKAGES[version], 'node_modules/prisma/build/index.js')
  // Given a program as its schema engine, Prisma fetches none. Generating does not run it.
  const env = { ...process.env, CHECKPOINT_DISABLE: '1', PRISMA_SCHEMA_ENGINE_BINARY: '/usr/bin/false' }
  await promisify(execFile)(process.execPath, [cli, 'generate', '--schema', schema], { cwd: PACKAGES[version], env })
  return output
}

export const createTables = postgres => postgres.query(readFileSync(join(here, 'tables.sql'), 'utf8'))

/** A client for models.prisma, and its module. The tables are made anew. */
export async function openPrisma (postgres, version, options = {}) {
  const require = createRequire(join(PACKAGES[version], 'package.json'))
  const { PrismaClient, Prisma } = require(await generateClient(`postgres-${version}`, version))
  const { PrismaPg } = require('@prisma/adapter-pg')
  await createTables(postgres)
  const prisma = new PrismaClient({ adapter: new PrismaPg({ connectionString: postgres.url }), ...options })
  return { prisma, Prisma }
}
