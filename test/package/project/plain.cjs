const { basic } = require('fastify-authority')
const probe = require('./probe.cjs')

const app = require('fastify')()
app.register(require('fastify-authority'), { policy: 'policy.yaml', authenticate: basic({ realm: 'shop', htpasswd: 'users.htpasswd' }) })
app.register(async scope => scope.get('/orders/:id', async () => 'ok'))
probe(app)
