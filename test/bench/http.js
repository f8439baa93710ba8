import assert from 'node:assert/strict'
import { once } from 'node:events'
import { connect } from 'node:net'
import { paired, report } from './rounds.js'
import { ROWS, wire, withServers } from './servers.js'

const CONNECTIONS = 32
const PIPELINED = 10
const ROUNDS = 41
const ROUND_MS = 100
const WARM_UP_MS = 8000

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
    const socket = connect({
      port,
      host: '127.0.0.1',
      noDelay: true,
      onread: { buffer: Buffer.alloc(65536), callback }
    })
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
  const buffers = requests.map(request => Buffer.from(wire(request)))
  let index = 0
  return () => buffers[index++ % buffers.length]
}

function row (measure, { own, base, share }) {
  const perSecond = rate => Math.round(rate).toLocaleString('en-GB')
  report(`Over loopback: ${measure}`, `${perSecond(own)} against ${perSecond(base)} a second`, 100 * share, '%')
}

export async function http () {
  await withServers(async ({ allowed, refused, start }) => {
    // Each connection of a real client carries one user, so for Basic there are as many users as connections.
    const users = [...new Set(allowed.map(({ user }) => user))].slice(0, CONNECTIONS)
    const loggedOn = allowed.filter(({ user }) => users.includes(user))
    const rateOf = ({ port }, next, statuses = [200]) => ms => awake(drive(port, next, statuses, ms))

    for (const [name, kind, statuses] of ROWS) {
      // Both start afresh, so that neither has had longer to warm up.
      const [bare, server] = [await start('bare'), await start(kind)]
      const base = rateOf(bare, cycle(allowed))
      const requests = kind === 'basic' ? loggedOn : allowed
      const measure = rateOf(server, cycle(statuses === undefined ? requests : refused), statuses)
      await measure(WARM_UP_MS)
      await base(WARM_UP_MS)
      row(name, await paired(ROUNDS, base, measure))
      if (kind === 'basic') await flood(server, loggedOn)
      bare.stop()
      server.stop()
    }
  })
}

async function flood ({ port }, requests) {
  let guesses = 0
  const known = cycle(requests)
  const guess = () => Buffer.from(wire(requests[guesses % requests.length], `wrong${guesses++}`))
  const usual = () => drive(port, known, [200], 1000)
  const flooded = async () => (await Promise.all([usual(), drive(port, guess, [401], 1000, 1)]))[0]
  row('Basic users in a flood of wrong passwords, of their usual rate', await paired(7, usual, flooded))
  assert.ok(guesses > 7 * CONNECTIONS)
}
