import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import Fastify from 'fastify'
import Type from 'typebox'
import authority, { basic, bearer } from 'fastify-authority'
import type { Authenticator, Profile } from 'fastify-authority'
import { typeOf } from './exactly.js'
import { Refund, app } from './shop.js'

declare const authenticate: Authenticator
const ok = async (): Promise<string> => 'ok'
const check = Refund.check({ amount: 1, currency: 'EUR' })

// config.authority

app.get('/', { config: { authority: 'public' } }, ok)
app.get('/', { config: { authority: 'authenticated' } }, ok)
app.get('/', { config: { authority: 'optional' } }, ok)
app.get('/', { config: { authority: { checks: [check] } } }, ok)
app.get('/', { config: { authority: { resource: false, checks: [check] } } }, ok)
// @ts-expect-error an unknown value
app.get('/', { config: { authority: 'open' } }, ok)
// @ts-expect-error nor is false one
app.get('/', { config: { authority: false } }, ok)
// @ts-expect-error an unknown value, in route()
app.route({ method: 'GET', url: '/', config: { authority: 'Public' }, handler: ok })
// @ts-expect-error a misspelt key
app.get('/', { config: { authority: { check: [check] } } }, ok)
// @ts-expect-error resource: false needs a check
app.get('/', { config: { authority: { resource: false, checks: [] } } }, ok)
// @ts-expect-error resource can only be false
app.get('/', { config: { authority: { resource: true, checks: [check] } } }, ok)
// @ts-expect-error an object is no check
app.get('/', { config: { authority: { checks: [Refund] } } }, ok)
// @ts-expect-error nor is a rule
app.get('/', { config: { authority: { checks: [Refund.rule({ amount: 1, currency: 'EUR' })] } } }, ok)

// The handler's own inference, with a type provider

const schema = {
  body: Type.Object({ amount: Type.Number(), currency: Type.Enum(['EUR', 'GBP']) }),
  params: Type.Object({ id: Type.Integer() }),
  response: { 200: Type.Object({ paid: Type.Number() }) }
}
const typed = Fastify().withTypeProvider<TypeBoxTypeProvider>()
await typed.register(authority, { policy: 'policy.yaml', authenticate })

typed.post('/:id', { schema, config: { authority: { checks: [Refund.check(schema, ({ body }) => body)] } } }, async (request, reply) => {
  typeOf(request.body.currency).is<'EUR' | 'GBP'>()
  typeOf(request.params.id).is<number>()
  typeOf(request.authority).is<Profile>()
  // @ts-expect-error the reply is typed too
  reply.send({ paid: 'all' })
  return { paid: request.body.amount }
})
typed.route({
  method: 'POST',
  url: '/:id',
  schema,
  config: { authority: { resource: false, checks: [Refund.check(schema, async ({ body }) => body)] } },
  async handler (request) {
    typeOf(request.body.currency).is<'EUR' | 'GBP'>()
    typeOf(request.params.id).is<number>()
    return { paid: request.body.amount }
  }
})

// And without one

interface Payment { Body: { amount: number }, Params: { id: string } }

app.post<Payment>('/:id', {
  config: { authority: { checks: [Refund.check<Payment>(({ body }) => ({ amount: body.amount, currency: 'EUR' }))] } }
}, async request => {
  typeOf(request.body).is<Payment['Body']>()
})
app.route<Payment>({
  method: 'POST',
  url: '/:id',
  config: { authority: { checks: [Refund.check(schema, ({ body }) => body)] } },
  async handler (request) { typeOf(request.params).is<Payment['Params']>() }
})
app.post('/:id', { schema, config: { authority: { checks: [Refund.check(schema, ({ body }) => body)] } } }, async request => {
  typeOf(request.body).is<unknown>()
})

// HTTP/2

const plain = Fastify({ http2: true })
await plain.register(authority, { policy: 'policy.yaml', authenticate: basic({ realm: 'shop', htpasswd: 'users.htpasswd' }) })
plain.get('/', { config: { authority: { checks: [check] } } }, async request => request.authority.can('GET', request.raw.authority))

const secure = Fastify({ http2: true, https: {} }).withTypeProvider<TypeBoxTypeProvider>()
await secure.register(authority, { policy: 'policy.yaml', authenticate: bearer({ realm: 'shop', verify: id => ({ id }) }) })
secure.post('/:id', { schema, config: { authority: { checks: [Refund.check(schema, ({ body }) => body)] } } }, async request => {
  typeOf(request.body.amount).is<number>()
  return { paid: secure.authority.profile('ana').roles.length }
})

// Visitors

app.get('/', { config: { authority: { visitors: true } } }, ok)
app.get('/', { config: { authority: { visitors: true, checks: [check] } } }, ok)
app.get('/', { config: { authority: { visitors: true, resource: false, checks: [check] } } }, ok)
// @ts-expect-error with resource: false it needs a check
app.get('/', { config: { authority: { visitors: true, resource: false } } }, ok)
// @ts-expect-error the policy names the roles
app.get('/', { config: { authority: { visitors: ['reader'] } } }, ok)
// @ts-expect-error it is no word of its own
app.get('/', { config: { authority: 'visitors' } }, ok)
