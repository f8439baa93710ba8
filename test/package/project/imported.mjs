import Fastify from 'fastify'
import authority, { basic } from 'fastify-authority'
import probe from './probe.cjs'

const app = Fastify()
await app.register(authority, { policy: 'policy.yaml', authenticate: basic({ realm: 'shop', htpasswd: 'users.htpasswd' }) })
app.get('/orders/:id', async () => 'ok')
await probe(app)
