import cors from '@fastify/cors'
import Newest from 'fastify'
import Oldest from 'fastify-oldest'
import t from 'tap'
import { ok } from '../helpers.js'
import { PUBLIC, guard } from './fastifies.js'

// The warning of rules that cover no route, where routes were declared before the plugin.

/** Runs on both ends of the peer range, with no explainer: that would see each route as it is declared. */
function test (name, body) {
  t.test(`${name} (newest Fastify)`, t => body(t, routerOptions => watched(t, Newest, { routerOptions })))
  t.test(`${name} (oldest Fastify)`, t => body(t, routerOptions => watched(t, Oldest, routerOptions)))
}

/** An app whose `unmatched()` gives the resources of the rules that start-up warns of. */
function watched (t, Fastify, options) {
  const lines = []
  const app = Fastify({ ...options, logger: { stream: { write: line => lines.push(JSON.parse(line)) } } })
  t.teardown(() => app.close())
  return app.decorate('unmatched', async () => {
    await app.ready()
    const warnings = lines.filter(({ msg }) => msg.includes('cover no route'))
    return warnings.flatMap(({ rules }) => rules.map(({ resource }) => resource))
  })
}

function declare (scope) {
  scope.get('/orders', ok)
  scope.get('/orders/:id', ok)
  scope.get('/orders/:order/lines/:line?', ok)
  scope.get('/offers/:id(^\\d+$)', ok)
  scope.post('/admin/users', ok)
  scope.get('/files/*', ok)
  scope.get('/hosted', { constraints: { host: 'a.test' } }, ok)
  scope.get('/hosted', { constraints: { host: 'b.test' } }, ok)
}

const COVERING = [
  'GET /orders', 'HEAD /orders/7', 'GET /orders/:id/lines', 'GET /orders/7/lines/1', 'GET /offers/7', '* /admin/*',
  'GET /files/hr/pay', 'GET /hosted'
]
const MISSPELT = ['GET /ordres', '* /order', 'GET /admin/users', 'DELETE /orders/:id']
const RULES = [...COVERING, ...MISSPELT]
const WARNED = MISSPELT.map(rule => rule.split(' ')[1])

const WAYS = {
  async 'before the plugin' (app) {
    declare(app)
    await guard(app, RULES)
  },
  'after an unawaited register' (app) {
    guard(app, RULES)
    declare(app)
  },
  async 'in an earlier child scope' (app) {
    await app.register(async child => declare(child))
    await guard(app, RULES)
  },
  async 'later, in a child scope that is older than the guard' (app) {
    let older
    await app.register(async child => { older = child })
    await guard(app, RULES)
    declare(older)
  },
  async 'before the plugin, beside the OPTIONS * of cors' (app) {
    await app.register(cors)
    declare(app)
    await guard(app, RULES)
  }
}

for (const [way, build] of Object.entries(WAYS)) {
  test(`a rule counts as covering a route that is declared ${way}`, async (t, create) => {
    const app = create()
    await build(app)
    t.strictSame(await app.unmatched(), WARNED)
  })
}

test('an early route outside the guard\'s prefix or scope does not count', async (t, create) => {
  const app = create()
  app.get('/admin', ok)
  app.get('/apiary', ok)
  await app.register(async api => {
    api.get('/orders', ok)
    await guard(api, ['GET /api/orders', 'GET /admin', 'GET /apiary', 'GET /api/debug'])
  }, { prefix: '/api' })
  app.get('/api/debug', ok)
  t.strictSame(await app.unmatched(), ['/admin', '/apiary', '/api/debug'])
})

test('a guard\'s prefix may have a parameter', async (t, create) => {
  const app = create()
  app.get('/:name', ok)
  await app.register(async tenant => {
    tenant.get('/orders', ok)
    await guard(tenant, ['GET /acme/orders', 'GET /acme/ordres'])
  }, { prefix: '/:tenant' })
  t.strictSame(await app.unmatched(), ['/acme/ordres'])
})

test('with no prefix to go by, a rule for a route outside the guard\'s scope keeps its warning', async (t, create) => {
  const app = create()
  app.get('/admin', ok)
  await app.register(async child => { await guard(child, [], ['GET /admin']) })
  t.strictSame(await app.unmatched(), ['/admin'])
})

test('a public wildcard in an older scope hides no misspelt rule', async (t, create) => {
  const app = create()
  let older
  await app.register(async child => { older = child })
  await guard(app, ['GET /ordres'])
  older.get('/*', PUBLIC, ok)
  t.strictSame(await app.unmatched(), ['/ordres'])
})

test('where the router does not show an early route\'s URL, any rule of its method may cover it', async (t, create) => {
  const lowerCased = create({ caseSensitive: false })
  lowerCased.post('/myOrders', ok)

  const unprintable = create()
  unprintable.addConstraintStrategy({ name: 'plan', storage: () => new Map(), deriveConstraint () {}, validate () {} })
  unprintable.post('/myOrders', { constraints: { plan: 1n } }, ok)

  for (const app of [lowerCased, unprintable]) {
    await guard(app, ['POST /myOrders', 'GET /gone'])
    t.strictSame(await app.unmatched(), ['/gone'])
  }
})
