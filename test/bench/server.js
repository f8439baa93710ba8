import Fastify from 'fastify'
import authority, { basic } from 'fastify-authority'
import { policyOf, routes, workload } from './workload.js'

// One server of the HTTP benchmark, in a process of its own: bare, trivial, or basic with an htpasswd file.
const [kind, htpasswd] = process.argv.slice(2)
const trivial = { challenge: 'Test', identify: ({ headers }) => ({ id: headers['x-user'] }) }

const app = Fastify()
if (kind !== 'bare') {
  await app.register(authority, {
    policy: policyOf(workload({ rules: 1000, users: 100 })),
    authenticate: kind === 'basic' ? basic({ realm: 'bench', htpasswd }) : trivial
  })
}
for (const { method, url } of routes) app.route({ method, url, handler: (request, reply) => { reply.send({ hello: 'world' }) } })

await app.listen({ host: '127.0.0.1', port: 0 })
process.send(app.server.address().port)
process.on('disconnect', () => process.exit())
