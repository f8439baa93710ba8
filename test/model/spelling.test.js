// However a URL is spelt and the router set up, a handler runs only for a resource that the policy opens.
// The resource is worked out here, from the parameters that the handler was given.
import assert from 'node:assert/strict'
import fc from 'fast-check'
import Fastify from 'fastify'
import t from 'tap'
import Type from 'typebox'
import authority from 'fastify-authority'
import { byHeader, sendRaw } from '../helpers.js'
import { forAll, one, some } from './cases.js'
import { patternsOpen, rulesOpen } from './model.js'
import { ROUTER_MIXES, respelt } from './respelling.js'

const text = text => ({ kind: 'text', text })
const named = value => ({ kind: 'parameter', text: String(value) })
const rest = value => value.split('/').filter(Boolean).map(text => ({ kind: 'wildcard', text }))

// A route, its resource, URLs that reach it, and patterns that bear on it.
const ROUTES = [
  ['/vault', () => [text('vault')], ['/vault'], ['/vault', '/Vault', '/va*']],
  ['/Safe/Box/', () => [text('Safe'), text('Box')], ['/Safe/Box/'], ['/Safe/Box', '/safe/box', '/Safe/:any']],
  ['/café', () => [text('café')], ['/caf%C3%A9', '/cafe%CC%81'], ['/café', '/CAFÉ']],
  ['/job::run', () => [text('job:run')], ['/job:run'], ['/job:run', '/job', '/job*']],
  [
    '/team/:id',
    ({ id }) => [text('team'), named(id)],
    ['/team/red', '/team/red%2Fpay', '/team/'],
    ['/team/red', '/team/:id', '/team', '/team/red/pay']
  ],
  [
    '/team/:id/pay',
    ({ id }) => [text('team'), named(id), text('pay')],
    ['/team/red/pay', '/team/Red/pay'],
    ['/team/:id', '/team/red/*', '/team/:id/pay']
  ],
  [
    '/list/:page?',
    ({ page }) => [text('list'), ...page === undefined ? [] : [named(page)]],
    ['/list', '/list/', '/list/two'],
    ['/list', '/list/:page', '/list/two']
  ],
  [
    '/code/:id(^\\d+$)',
    ({ id }) => [text('code'), named(id)],
    ['/code/12', '/code/012'],
    ['/code/12', '/code/:id', '/code/0*']
  ],
  [
    '/span/:from-:to',
    ({ from, to }) => [text('span'), named(`${from}-${to}`)],
    ['/span/a-b', '/span/a-b-c', '/span/-b'],
    ['/span/a-b', '/span/a*', '/span/:any']
  ],
  [
    '/doc/:name.:type',
    ({ name, type }) => [text('doc'), named(`${name}.${type}`)],
    ['/doc/pay.pdf', '/doc/hr%2Fpay.pdf', '/doc/.'],
    ['/doc/pay.pdf', '/doc/hr/*', '/doc/:any']
  ],
  [
    '/image/Big-:id(^\\d+).png',
    ({ id }) => [text('image'), named(`Big-${id}.png`)],
    ['/image/Big-1.png'],
    ['/image/Big-1.png', '/image/big*']
  ],
  [
    '/task/:id(^\\d+)::stop',
    ({ id }) => [text('task'), named(`${id}:stop`)],
    ['/task/1:stop'],
    ['/task/1:stop', '/task/1', '/task/:any']
  ],
  [
    '/order/:id',
    ({ id }) => [text('order'), named(id)],
    ['/order/13', '/order/013', '/order/0xd', '/order/7'],
    ['/order/13', '/order/0*', '/order/:id']
  ],
  [
    '/files/*',
    params => [text('files'), ...rest(params['*'])],
    ['/files/open/a', '/files/hr/pay', '/files/open/../hr/pay', '/files/'],
    ['/files/open/*', '/files/hr/*', '/files/hr/pay', '/files']
  ],
  [
    '/report*',
    params => rest(`report${params['*']}`),
    ['/report', '/report-26/q1', '/report/q1'],
    ['/report-26*', '/report/*', '/report']
  ],
  [
    '/docs/*',
    params => [text('docs'), ...rest(params['*'])],
    ['/docs/open/a', '/docs/shut', '/docs/open/../shut'],
    ['/docs/shut', '/docs/*']
  ],
  [
    '/:tenant/users',
    ({ tenant }) => [named(tenant), text('users')],
    ['/acme/users', '/help/users'],
    ['/acme/*', '/:tenant/users']
  ]
]
// POST has this route alone, so it gets every spelling that the others turn away too.
const EVERYTHING = ['/*', params => rest(params['*'])]
const ORDER_SCHEMA = { params: Type.Object({ id: Type.Integer() }) }

// Each rule has a role of its own, so that an identity can bring any set of rules to the one app.
const world = {
  options: { public: ['/docs/open/*', '/help/*'] },
  policy: {
    roles: Object.fromEntries(['/*', ...ROUTES.flatMap(([,,, patterns]) => patterns)].flatMap(resource =>
      ['allow', 'deny'].map(effect => [`${effect} ${resource}`, { [effect]: [{ method: '*', resource }] }])))
  }
}

const attempt = one(...ROUTES).chain(([,, urls, patterns]) => fc.record({
  method: one('GET', 'GET', 'GET', 'HEAD', 'POST'),
  url: respelt(urls),
  identity: fc.tuple(some(one('/*', ...patterns), 1, 2), some(one(...patterns), 0, 1))
    .map(([allow, deny]) => ({
      id: 'ana',
      roles: [...allow.map(each => `allow ${each}`), ...deny.map(each => `deny ${each}`)]
    }))
}))

/** A file server behind a wildcard would read on where the router stops, or a servlet container drop a segment. */
const isCutShort = (url, { useSemicolonDelimiter }) =>
  /^[^?]*(#|;[^/?]*%2f)/i.test(url) || (useSemicolonDelimiter && /^[^?]*;[^?]*([/\\]|%5c)/i.test(url))

const reached = new Set()

for (const [mix, routerOptions] of ROUTER_MIXES.entries()) {
  t.test(`a handler runs just for what the policy opens, with ${JSON.stringify(routerOptions)}`, async t => {
    let route, routed, admitted, handled
    const app = Fastify({ routerOptions })
    t.teardown(() => app.close())
    app.addHook('onRequest', async ({ routeOptions, params }) => {
      [route, routed] = [routeOptions.url, routeOptions.config.resourceOf?.(params)]
    })
    await app.register(authority, { ...world.options, policy: world.policy, authenticate: byHeader })
    for (const [method, [url, resourceOf]] of [...ROUTES.map(route => ['GET', route]), ['POST', EVERYTHING]]) {
      app.route({
        method,
        url,
        config: { resourceOf },
        ...url === '/order/:id' && { schema: ORDER_SCHEMA },
        onRequest: async () => { admitted = true },
        async handler ({ params }) {
          handled = resourceOf(params)
          reached.add(url)
          return 'ok'
        }
      })
    }

    const statuses = []
    await forAll(120, attempt, async request => {
      [route, routed, admitted, handled] = [undefined, undefined, false, undefined]
      const { method, url, identity } = request
      const { statusCode, headers } = await sendRaw(app, `${method} ${url}`, identity)
      for (const resource of [routed, handled]) if (resource !== undefined) resource.isPassedOn = route.endsWith('*')
      const opens = resource => patternsOpen(world, resource) || rulesOpen(world, request, resource)
      const story = JSON.stringify({ ...request, statusCode, routed, handled })

      const hidesPath = route?.endsWith('*') && isCutShort(url, routerOptions)
      if (hidesPath) assert.equal(statusCode, 400, story)
      if (handled !== undefined) assert.ok(opens(handled), `the handler ran: ${story}`)
      assert.equal(admitted, routed !== undefined && !hidesPath && opens(routed), `onRequest: ${story}`)
      assert.ok(statusCode < 500, story)
      const profile = app.authority.profile(identity)
      assert.equal(profile.can(method, url), admitted, `can: ${story}`)
      if (statusCode === 405) assert.equal(profile.allowed(url).join(', '), headers.allow, `Allow: ${story}`)
      statuses.push(statusCode)
    }, mix)
    const share = status => statuses.filter(each => each === status).length / statuses.length
    t.ok(share(200) > 0.15 && share(403) > 0.15 && share(400) > 0, 'a fair share is let in, and a fair share refused')
  })
}

t.test('the spellings reached every form of route', async t => {
  t.strictSame([...ROUTES, EVERYTHING].map(([url]) => url).filter(url => !reached.has(url)), [])
})
