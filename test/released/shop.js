import Fastify from 'fastify'
import Type from 'typebox'
import authority, { DUMMY, defineAuthObject } from 'fastify-authority'

export const Refund = defineAuthObject('REFUND', { amount: Type.Number(), currency: Type.Enum(['EUR', 'GBP']) })

const ok = async () => 'ok'
const byHeader = { challenge: 'Test', identify: ({ headers }) => headers['x-user'] && { id: headers['x-user'] } }

/** An app written for 0.1.0, with each kind of route config, and routes for the policies of that version's manual. */
export async function shop (options, logger = false) {
  const app = Fastify({ logger })
  await app.register(authority, { authenticate: byHeader, objects: [Refund], public: ['/docs/*'], ...options })

  app.route({ method: ['GET', 'DELETE'], url: '/orders/:id', handler: ok })
  app.route({ method: ['GET', 'POST'], url: '/channel/:id/', handler: ok })
  for (const url of ['/payroll', '/docs/:page', '/files/*', '/users/:id/settings']) app.get(url, ok)
  app.get('/health', { config: { authority: 'public' } }, ok)
  app.get('/me', { config: { authority: 'authenticated' } }, ok)
  app.put('/orders/:id', { constraints: { version: '2.0.0' } }, ok)
  app.get('/stock', { constraints: { host: 'stock.example' } }, ok)
  app.put('/custom', { constraints: { host: /^custom\./ } }, ok)

  const inPounds = Refund.check({ amount: DUMMY, currency: 'GBP' })
  app.get('/pounds', { config: { authority: { resource: false, checks: [inPounds] } } }, ok)

  const schema = { body: Type.Object(Refund.fields) }
  const checks = [Refund.check(schema, ({ body }) => body)]
  app.post('/orders/:id/refund', { schema, config: { authority: { checks } } }, ok)
  return await app.ready()
}

/** Injects `'POST /a {"body":1}'` as a user. `-` is nobody. */
export function send (app, line, user) {
  const [method, url, body] = line.split(' ')
  return app.inject({ method, url, body: body && JSON.parse(body), headers: user === '-' ? {} : { 'x-user': user } })
}

export const REQUESTS = [
  'GET /health',
  'GET /docs/intro',
  'GET /me',
  'GET /unknown',
  'GET /payroll',
  'GET /pounds',
  'GET /orders/7',
  'HEAD /orders/7',
  'DELETE /orders/7',
  'OPTIONS /orders/7',
  'GET /channel/123/',
  'GET /channel/AUDIT/',
  'POST /channel/124/',
  'POST /channel/125/',
  'GET /users/ana/settings',
  'GET /files/acme/a',
  'GET /files/acme/hr%2Fpay',
  'GET /files/acme/..%2Fa',
  'POST /orders/7/refund {"amount":500,"currency":"EUR"}',
  'POST /orders/7/refund {"amount":501,"currency":"GBP"}',
  'POST /orders/7/refund {"amount":13,"currency":"GBP"}'
]
