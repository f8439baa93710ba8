import { executionAsyncResource } from 'node:async_hooks'
import { Duplex } from 'node:stream'
import Fastify from 'fastify'
import authority, { basic, defineAuthObject } from '../../dist/bundled/index.js'
import { policyOf, routes, workload } from './workload.js'

// One server of the HTTP benchmark, in a process of its own.

// Once a full garbage collection finds no tick alive, `process.nextTick` is several times slower for good. A server that
// loads more, or idles longer, is likelier to have met one. Keeping one tick holds them all in the same state.
process.nextTick(() => { globalThis.keptTick = executionAsyncResource() })

const [kind, htpasswd] = process.argv.slice(2)
const trivial = { challenge: 'Test', identify: ({ headers }) => ({ id: headers['x-user'] }) }
const policy = policyOf(workload({ rules: 1000, users: 100 }))

function withCheck () {
  const Order = defineAuthObject('ORDER', {
    activity: { enum: ['read', 'write'] },
    owner: { type: 'string' },
    amount: { type: 'number' }
  })
  policy.roles.owner = { allow: [Order.rule({ activity: ['read', 'write'], owner: '$user.id', amount: { to: 500 } })] }
  policy.everyone = ['owner']
  const check = Order.check(({ method, headers, url }) => ({
    activity: method === 'GET' ? 'read' : 'write',
    owner: headers['x-user'],
    amount: url.length
  }))
  return { objects: [Order], checks: [check] }
}

/** Each user is limited to their own three roles, so that every rule is tried twice. */
function withLimit () {
  const identify = ({ headers }) => ({ id: headers['x-user'], limitedTo: policy.users[headers['x-user']] })
  return { authenticate: { challenge: 'Test', identify } }
}

const optionsOf = {
  trivial: () => ({}),
  basic: () => ({ authenticate: basic({ realm: 'bench', htpasswd }) }),
  computed: withCheck,
  limited: withLimit,
  observed: () => ({ onDecision () {} })
}

const app = Fastify()
if (kind === 'hooks') {
  for (const name of ['onRequest', 'preHandler']) app.addHook(name, (request, reply, done) => done())
}
if (kind in optionsOf) await app.register(authority, { policy, authenticate: trivial, ...optionsOf[kind]() })
for (const { method, url } of routes) {
  app.route({ method, url, handler: (request, reply) => { reply.send({ hello: 'world' }) } })
}
await app.listen({ host: '127.0.0.1', port: 0 })

/** A connection with a `Duplex` in the place of a socket. `send` resolves once a batch has had its answers. */
function connectWithoutKernel (statuses) {
  let awaited, settle
  const socket = new Duplex({
    decodeStrings: false,
    read () {},
    writev (chunks, done) {
      for (const { chunk } of chunks) {
        if (typeof chunk !== 'string' || !chunk.startsWith('HTTP/1.1 ')) continue
        if (!statuses.includes(chunk.slice(9, 12))) throw new Error(`got ${chunk.slice(9, 12)}, not ${statuses}`)
        if (--awaited === 0) settle()
      }
      done()
    }
  })
  app.server.emit('connection', socket)
  return ({ bytes, count }) => new Promise(resolve => {
    awaited = count
    settle = resolve
    socket.push(bytes)
  })
}

let batches
let next = 0

/** Nanoseconds a request, over about so many. */
async function takeTurn (requests) {
  const start = process.hrtime.bigint()
  let answered = 0
  while (answered < requests) {
    const batch = batches[next++ % batches.length]
    await batch.send(batch)
    answered += batch.count
    // What a request leaves for the event loop counts too.
    if (next % 10 === 0) await new Promise(resolve => setImmediate(resolve))
  }
  return Number(process.hrtime.bigint() - start) / answered
}

/** Each connection of a real client carries one user. */
function prepare ({ byUser, statuses }) {
  const lists = byUser.map(ofUser => {
    const send = connectWithoutKernel(statuses.map(String))
    return ofUser.map(texts => ({ send, bytes: Buffer.from(texts.join('')), count: texts.length }))
  })
  const rounds = Math.max(...lists.map(({ length }) => length))
  batches = Array.from({ length: rounds }, (_, round) => lists.flatMap(list => list[round] ?? [])).flat()
  return 0
}

process.on('message', async message => process.send(message.turn ? await takeTurn(message.turn) : prepare(message)))
process.send(app.server.address().port)
process.on('disconnect', () => process.exit())
