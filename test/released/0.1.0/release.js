import Fastify from 'fastify'
import Type from 'typebox'
import authority, { DUMMY, defineAuthObject } from 'fastify-authority'

export const NOW = '2027-02-01T12:00:00Z'
export const ENTRIES = ['fastify-authority', 'fastify-authority/postgres']
export const POLICIES = ['readme.yaml', 'refund.yaml', 'manual.yaml', 'learnt.yaml', 'corners.json']

export const Refund = defineAuthObject('REFUND', { amount: Type.Number(), currency: Type.Enum(['EUR', 'GBP']) })

const ok = async () => 'ok'
const byHeader = { challenge: 'Test', identify: ({ headers }) => headers['x-user'] && { id: headers['x-user'] } }

/** An app written for 0.1.0, with each kind of route config, and routes for the policies of that version's manual. */
export async function shop (options, app = Fastify()) {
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
  return app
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

const SHOP = `--app shop.manifest.json --at ${NOW}`
const COFFEESHOP = `--app coffeeshop.manifest.json --prefix /qmacro/coffeeshop --at ${NOW}`

export const COMMAND_LINES = [
  `lint coffeeshop.yaml --strict ${COFFEESHOP}`,
  `lint corners.json --strict --role publisher ${SHOP}`,
  `lint coffeeshop.yaml ${SHOP}`,
  `explain coffeeshop.yaml publisher POST /qmacro/coffeeshop/channel/124/ ${COFFEESHOP}`,
  `explain manual.yaml ben POST /orders/7/refund ${SHOP}`,
  `explain manual.yaml ana GET /pounds ${SHOP}`,
  `explain corners.json eve GET /files/acme/a --role reader --attribute tenant=acme ${SHOP}`,
  `explain corners.json ana PUT /orders/7 --accept-version 2.x ${SHOP}`,
  `who coffeeshop.yaml POST /qmacro/coffeeshop/channel/123/ ${COFFEESHOP}`,
  `who corners.json POST /orders/7/refund ${SHOP}`,
  `who corners.json GET /health ${SHOP}`,
  `what corners.json ana ${SHOP}`,
  `what corners.json cem ${SHOP}`,
  `test coffeeshop.yaml coffeeshop.cases.yaml ${COFFEESHOP}`,
  `test coffeeshop.yaml manual.cases.yaml ${COFFEESHOP}`,
  `test manual.yaml corners.cases.yaml ${SHOP}`,
  `diff manual.yaml corners.json ${SHOP}`,
  `diff manual.yaml manual.yaml ${SHOP}`,
  'diff readme.yaml manual.yaml --app shop.manifest.json --at 2026-12-01',
  `matrix corners.json ${SHOP}`,
  `matrix coffeeshop.yaml ${COFFEESHOP}`,
  'learn report.log',
  'learn report.log --generalise'
]
