// However a URL is spelt and the router set up, middleware answers only for a path that the policy opens.
// The path is worked out here, from what the middleware itself made of the URL.
import assert from 'node:assert/strict'
import fastifyExpress from '@fastify/express'
import middie from '@fastify/middie'
import fc from 'fast-check'
import Fastify from 'fastify'
import serveStatic from 'serve-static'
import t from 'tap'
import authority from 'fastify-authority'
import { byHeader, ok, sendRaw } from '../helpers.js'
import { forAll, one, some, weighted } from './cases.js'
import { patternsOpen, rulesOpen } from './model.js'
import { ROUTER_MIXES, respellingForMiddleware, respelt } from './respelling.js'

// Each file holds its own path, so an answer shows which one was sent.
const FILES = { open: { a: 'files/open/a' }, hr: { pay: 'files/hr/pay' }, secret: 'files/secret' }

// A mount, URLs under it, and patterns that bear on it.
const MOUNTS = [
  ['/jobs', ['/jobs', '/jobs/list', '/jobs/7/retry', '/jobs/help/a'], ['/jobs/*', '/jobs', '/jobs/list', '/jobs/:id', '/jobs/:id/retry']],
  [
    '/files',
    ['/files/open/a', '/files/hr/pay', '/files/secret', '/files/open/../hr/pay'],
    ['/files/*', '/files/open/*', '/files/hr/*', '/files/hr/pay', '/files/secret']
  ],
  ['/t/:tenant/admin', ['/t/acme/admin', '/t/acme/admin/users', '/t/a%2Fb/admin', '/t//admin'], ['/t/*', '/t/acme/*', '/t/:tenant/admin/*', '/t/a/*']]
]

// Each rule has a role of its own, so that an identity can bring any set of rules to the one app.
const world = {
  options: { public: ['/jobs/help/*'] },
  policy: {
    roles: Object.fromEntries(['/*', ...MOUNTS.flatMap(([,, patterns]) => patterns)].flatMap(resource =>
      ['allow', 'deny'].map(effect => [`${effect} ${resource}`, { [effect]: [{ method: '*', resource }] }])))
  }
}

const attempt = one(...MOUNTS).chain(([, urls, patterns]) => fc.record({
  method: one('GET', 'GET', 'GET', 'GET', 'POST', 'PROPFIND'),
  url: respelt(urls, respellingForMiddleware),
  identity: weighted([1, one(undefined)], [7, fc.tuple(some(one('/*', ...patterns), 1, 2), some(one(...patterns), 0, 1))
    .map(([allow, deny]) => ({
      id: 'ana',
      roles: [...allow.map(each => `allow ${each}`), ...deny.map(each => `deny ${each}`)]
    }))])
}))

/** A dashboard's view of its path: the URL that it is handed, read as Express reads it. */
function dashboard (mount) {
  return (request, response) => {
    const rest = (request.path ?? request.url.split(/[?#]/)[0]).split('/').filter(Boolean).map(decodeURIComponent)
    // @fastify/middie does not hand over the parameters of a mount.
    const tenant = request.params?.tenant ??
      decodeURIComponent(/\/t\/+([^/;]*)/i.exec(decodeURI(request.originalUrl.split(/[?#]/)[0]))?.[1] ?? '')
    const own = mount.split('/').slice(1).map(part => part === ':tenant' ? tenant : part)
    response.setHeader('x-served', encodeURIComponent(JSON.stringify([...own, ...rest])))
    response.end()
  }
}

function pathServed ({ statusCode, headers, body }) {
  if (headers['x-served'] !== undefined) return JSON.parse(decodeURIComponent(headers['x-served']))
  return statusCode === 200 && body.startsWith('files/') ? body.split('/') : undefined
}

for (const [name, plugin] of Object.entries({ '@fastify/middie': middie, '@fastify/express': fastifyExpress })) {
  t.test(`with ${name}, middleware answers only where the policy opens the path, under every mix of router options`, async t => {
    const root = t.testdir(FILES)
    const served = []
    const statuses = new Set()

    for (const [mix, routerOptions] of ROUTER_MIXES.entries()) {
      const app = Fastify({ routerOptions })
      t.teardown(() => app.close())
      const notFound = mix % 2 === 0 ? 'public' : 'authenticated'
      await app.register(authority, {
        ...world.options,
        policy: world.policy,
        authenticate: byHeader,
        notFound,
        mounts: MOUNTS.map(([mount]) => mount)
      })
      await app.register(plugin)
      for (const [mount] of MOUNTS) {
        app.use(mount, mount === '/files' ? serveStatic(root, { redirect: false }) : dashboard(mount))
      }
      app.get('/*', { config: { authority: 'public' } }, ok)

      await forAll(70, attempt, async request => {
        const response = await sendRaw(app, `${request.method} ${request.url}`, request.identity)
        const path = pathServed(response)
        const story = JSON.stringify({ ...request, routerOptions, path, status: response.statusCode })
        statuses.add(response.statusCode)
        assert.ok(response.statusCode < 500, story)
        if (path === undefined) return

        // Under that option, what follows a semicolon is no part of the path, though @fastify/middie hands it on.
        const bare = routerOptions.useSemicolonDelimiter
          ? path.join('\0').split(';')[0].split('\0').filter(Boolean)
          : path
        const resources = [path, bare].map(texts => texts.map(text => ({ kind: 'wildcard', text })))
        assert.ok(
          resources.some(resource => patternsOpen(world, resource) || rulesOpen(world, request, resource)),
          `it was served: ${story}`
        )
        const withAllAllowed = {
          ...request,
          identity: { id: 'ana', roles: ['allow /*', ...request.identity?.roles ?? []] }
        }
        assert.ok(
          resources.some(resource => patternsOpen(world, resource)) || rulesOpen(world, withAllAllowed, resources[0]),
          `a deny rule covers what was served: ${story}`
        )
        if (request.identity !== undefined) {
          assert.ok(app.authority.profile(request.identity).can(request.method, request.url), `can: ${story}`)
        }
        served.push(path[0])
      }, mix)
    }
    t.ok(
      ['jobs', 'files', 't'].every(mount => served.filter(each => each === mount).length > 20),
      'each mount answered a fair share'
    )
    t.strictSame([200, 400, 401, 403].filter(status => !statuses.has(status)), [], 'and each kind of refusal was given')
  })
}
