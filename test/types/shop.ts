// A whole small service. It is compiled with the type tests, and then run.
import Fastify from 'fastify'
import Type from 'typebox'
import authority, { basic, defineAuthObject } from 'fastify-authority'

const [showOrder, health, refund] = [async () => 'order', async () => 'up', async () => 'refunded']

const Refund = defineAuthObject('REFUND', { amount: Type.Number(), currency: Type.Enum(['EUR', 'GBP']) })

const app = Fastify()
await app.register(authority, {
  policy: 'policy.yaml',
  authenticate: basic({ realm: 'shop', htpasswd: 'users.htpasswd' }),
  objects: [Refund]
})

app.get('/orders/:id', showOrder)
app.get('/health', { config: { authority: 'public' } }, health)

const schema = { body: Type.Object({ amount: Type.Number(), currency: Type.Enum(['EUR', 'GBP']) }) }
app.post('/orders/:id/refund', {
  schema,
  config: { authority: { checks: [Refund.check(schema, ({ body }) => body)] } }
}, refund)

export { app, Refund }
