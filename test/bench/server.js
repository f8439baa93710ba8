import Fastify from 'fastify'
import authority, { basic, defineAuthObject } from 'fastify-authority'
import { policyOf, routes, workload } from './workload.js'

// One server of the HTTP benchmark, in a process of its own.
const [kind, htpasswd] = process.argv.slice(2)
const trivial = { challenge: 'Test', identify: ({ headers }) => ({ id: headers['x-user'] }) }
const policy = policyOf(workload({ rules: 1000, users: 100 }))

function withCheck () {
  const Order = defineAuthObject('ORDER', { activity: { enum: ['read', 'write'] }, owner: { type: 'string' }, amount: { type: 'number' } })
  policy.roles.owner = { allow: [Order.rule({ activity: ['read', 'write'], owner: '$user.id', amount: { to: 500 } })] }
  policy.everyone = ['owner']
  const check = Order.check(({ method, headers, url }) => ({ activity: method === 'GET' ? 'read' : 'write', owner: headers['x-user'], amount: url.length }))
  return { objects: [Order], checks: [check] }
}

const optionsOf = {
  trivial: () => ({}),
  basic: () => ({ authenticate: basic({ realm: 'bench', htpasswd }) }),
  computed: withCheck,
  observed: () => ({ onDecision () {} })
}

const app = Fastify()
if (kind === 'hooks') for (const name of ['onRequest', 'preHandler']) app.addHook(name, (request, reply, done) => done())
if (kind === 'header') app.addHook('onRequest', (request, reply, done) => done(request.headers['x-user'] ? undefined : new Error('no user')))
if (kind in optionsOf) await app.register(authority, { policy, authenticate: trivial, ...optionsOf[kind]() })
for (const { method, url } of routes) app.route({ method, url, handler: (request, reply) => { reply.send({ hello: 'world' }) } })

await app.listen({ host: '127.0.0.1', port: 0 })
process.send(app.server.address().port)
process.on('disconnect', () => process.exit())
