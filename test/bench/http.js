import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import bcrypt from 'bcrypt'
import { ours } from './contenders.js'
import { paired, report } from './rounds.js'
import { workload } from './workload.js'

const CONNECTIONS = 32
const PIPELINED = 10
const ROUNDS = 51
const ROUND_MS = 100

const credentials = ({ id }, password) => `Basic ${btoa(`${id}:${password}`)}`
const wire = ({ method, url, user }, password = 'right') => Buffer.from(
  `${method} ${url} HTTP/1.1\r\nhost: localhost\r\nx-user: ${user.id}\r\nauthorization: ${credentials(user, password)}\r\n\r\n`)

const STATUS_LINE = Buffer.from('HTTP/1.1 ')

/**
 * Answers a second. Each connection sends `depth` requests at a time, and the client reads only the statuses, so that
 * the server is never idle and alone limits the rate. It writes each answer whole, so no status line is split.
 */
async function drive (port, next, statuses, ms = ROUND_MS, depth = PIPELINED) {
  const end = performance.now() + ms
  let answers = 0
  await Promise.all(Array.from({ length: CONNECTIONS }, async () => {
    let awaited = 0
    const sendMore = () => {
      awaited = depth
      socket.write(Buffer.concat(Array.from({ length: depth }, next)))
    }
    const callback = (length, buffer) => {
      const chunk = buffer.subarray(0, length)
      const isInTime = performance.now() <= end
      for (let at = chunk.indexOf(STATUS_LINE); at >= 0; at = chunk.indexOf(STATUS_LINE, at + 1)) {
        const status = Number(chunk.latin1Slice(at + 9, at + 12))
        if (!statuses.includes(status)) return socket.destroy(new Error(`got ${status}, not ${statuses}`))
        awaited--
        if (isInTime) answers++
      }
      if (awaited === 0) return isInTime ? sendMore() : socket.destroy()
    }
    const socket = connect({ port, host: '127.0.0.1', noDelay: true, onread: { buffer: Buffer.alloc(65536), callback } })
    sendMore()
    await once(socket, 'close')
  }))
  return answers / ms * 1000
}

/** Keeps this process awake meanwhile. Otherwise each answer pays for waking it, at a price that swings widely. */
async function awake (work) {
  let spinner
  const spin = () => { spinner = setImmediate(spin) }
  spin()
  return await work.finally(() => clearImmediate(spinner))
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
  const servers = ['bare', 'bare', 'hooks', 'header', 'trivial', 'basic', 'computed', 'observed'].map(kind => fork(new URL('server.js', import.meta.url), [kind, htpasswd], { execArgv: [] }))

  try {
    const [bare, twin, hooks, header, trivial, basic, computed, observed] = await Promise.all(servers.map(async server => (await once(server, 'message'))[0]))
    // Each connection of a real client carries one user, so there are as many users as connections.
    const loggedOn = allowed.filter(({ user }) => load.users.indexOf(user) < CONNECTIONS)
    const [good, bad, known] = [cycle(allowed), cycle(refused), cycle(loggedOn)]
    let guesses = 0
    const guess = () => wire(loggedOn[guesses % loggedOn.length], `wrong${guesses++}`)

    const rateOf = (port, next, statuses = [200]) => ms => awake(drive(port, next, statuses, ms))
    const base = rateOf(bare, good)
    const measures = {
      twin: rateOf(twin, good),
      hooks: rateOf(hooks, good),
      header: rateOf(header, good),
      trivial: rateOf(trivial, good),
      basic: rateOf(basic, known),
      computed: rateOf(computed, good),
      observed: rateOf(observed, good),
      refused: rateOf(trivial, bad, [403, 405])
    }
    // Each user logs on once beforehand: the figure is for remembered credentials.
    for (const { method, url, user } of new Map(loggedOn.map(request => [request.user, request])).values()) {
      assert.ok((await fetch(`http://127.0.0.1:${basic}${url}`, { method, headers: { authorization: credentials(user, 'right') } })).ok)
    }
    const rate = {}
    for (const [name, measure] of Object.entries(measures)) {
      await measure(2000)
      await base(1000)
      rate[name] = await paired(ROUNDS, base, measure)
    }
    const flood = async () => (await Promise.all([drive(basic, known, [200], 1000), drive(basic, guess, [401], 1000, 1)]))[0]
    const flooded = await paired(7, () => drive(basic, known, [200], 1000), flood)
    assert.ok(guesses > 7 * CONNECTIONS)

    const perSecond = rate => Math.round(rate).toLocaleString('en-GB')
    const row = (measure, { own, base, share }, atLeast) => report(measure, `${perSecond(own)} against ${perSecond(base)} a second`, 100 * share, '%', { atLeast })
    row('HTTP with nothing added, of another bare Fastify', rate.twin)
    row('HTTP with two empty hooks', rate.hooks)
    row('HTTP with one hook that reads a header', rate.header)
    row('HTTP with a trivial authenticator', rate.trivial, 95)
    row('HTTP with Basic and bcrypt at cost 10', rate.basic, 90)
    row('HTTP with one computed check', rate.computed, 90)
    row('HTTP with an `onDecision` that does nothing', rate.observed, 90)
    row('403 and 405 answers, of bare Fastify\'s 200s', rate.refused, 60)
    row('Logged-on users during a flood of wrong passwords, of their usual rate', flooded, 40)
  } finally {
    for (const server of servers) server.kill()
    await rm(folder, { recursive: true })
  }
}
