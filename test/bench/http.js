import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import bcrypt from 'bcrypt'
import { ours } from './contenders.js'
import { alternate, report } from './rounds.js'
import { workload } from './workload.js'

const CONNECTIONS = 32
const ROUNDS = 21
const ROUND_MS = 500

const wire = ({ method, url, user }, password = 'right') => Buffer.from(
  `${method} ${url} HTTP/1.1\r\nhost: localhost\r\nx-user: ${user.id}\r\nauthorization: Basic ${btoa(`${user.id}:${password}`)}\r\n\r\n`)

/**
 * Answers a second, with one request in flight on each connection. The client only reads the status,
 * so that the server is what limits the rate. Each answer is small, and arrives as one chunk.
 */
async function drive (port, next, statuses, ms = ROUND_MS) {
  const end = performance.now() + ms
  let answers = 0
  await Promise.all(Array.from({ length: CONNECTIONS }, async () => {
    const callback = (_, chunk) => {
      const status = (chunk[9] - 48) * 100 + (chunk[10] - 48) * 10 + chunk[11] - 48
      if (!statuses.includes(status)) return socket.destroy(new Error(`got ${status}, not ${statuses}`))
      if (performance.now() > end) return socket.destroy()
      answers++
      socket.write(next())
    }
    const socket = connect({ port, host: '127.0.0.1', noDelay: true, onread: { buffer: Buffer.alloc(4096), callback } })
    socket.write(next())
    await once(socket, 'close')
  }))
  return answers / ms * 1000
}

function cycle (requests) {
  const buffers = requests.map(request => wire(request))
  let index = 0
  return () => buffers[index++ % buffers.length]
}

export async function http () {
  const load = workload({ rules: 1000, users: 100 })
  const { can } = await ours(load)
  const allowed = load.requests.filter(can.decide)
  const refused = load.requests.filter(request => !can.decide(request))

  const folder = await mkdtemp(join(tmpdir(), 'authority-bench-'))
  const htpasswd = join(folder, 'users.htpasswd')
  const hash = await bcrypt.hash('right', 10)
  await writeFile(htpasswd, load.users.map(({ id }) => `${id}:${hash}\n`).join(''))
  const servers = ['bare', 'trivial', 'basic'].map(kind => fork(new URL('server.js', import.meta.url), [kind, htpasswd], { execArgv: [] }))

  try {
    const [bare, trivial, basic] = await Promise.all(servers.map(async server => (await once(server, 'message'))[0]))
    // Each connection of a real client carries one user, so there are as many users as connections.
    const loggedOn = allowed.filter(({ user }) => load.users.indexOf(user) < CONNECTIONS)
    const [good, bad, known] = [cycle(allowed), cycle(refused), cycle(loggedOn)]
    let guesses = 0
    const guess = () => wire(loggedOn[guesses % loggedOn.length], `wrong${guesses++}`)

    const measures = {
      bare: ms => drive(bare, good, [200], ms),
      trivial: ms => drive(trivial, good, [200], ms),
      refused: ms => drive(trivial, bad, [403, 405], ms),
      basic: ms => drive(basic, known, [200], ms)
    }
    for (const warmUp of Object.values(measures)) await warmUp(4000)
    const rate = await alternate(ROUNDS, measures)
    const flood = await alternate(7, {
      calm: () => measures.basic(1500),
      flooded: async () => (await Promise.all([measures.basic(1500), drive(basic, guess, [401], 1500)]))[0]
    })
    assert.ok(guesses > 7 * CONNECTIONS)

    const share = (measure, part, whole, atLeast) =>
      report(measure, `${Math.round(part).toLocaleString('en-GB')} against ${Math.round(whole).toLocaleString('en-GB')} a second`, 100 * part / whole, '%', { atLeast })
    share('HTTP with a trivial authenticator, of bare Fastify', rate.trivial, rate.bare, 95)
    share('HTTP with Basic and bcrypt at cost 10, of bare Fastify', rate.basic, rate.bare, 85)
    share('403 and 405 answers, of bare Fastify\'s 200s', rate.refused, rate.bare, 60)
    share('Logged-on users during a flood of wrong passwords, of their usual rate', flood.flooded, flood.calm, 40)
  } finally {
    for (const server of servers) server.kill()
    await rm(folder, { recursive: true })
  }
}
