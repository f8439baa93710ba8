import Fastify from 'fastify'
import authority, { basic } from 'fastify-authority'
import probe from './probe.cjs'

const app = Fastify()
app.register(authority, { policy: 'policy.yaml', authenticate: basic({ realm: 'shop', validate: (name, password) => password === 'secret' }) })
app.register(async scope => { scope.get('/orders/:id', { config: { authority: { checks: [] } } }, async () => 'ok') })
probe(app)
