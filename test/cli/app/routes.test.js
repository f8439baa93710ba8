import authority from 'fastify-authority'
import t from 'tap'
import { inspect, watchRoutes } from '../../../dist/cli/app/inspect.js'
import { answerTo, bareApp, byHeader, exactly, ok, policyOf } from '../../helpers.js'
import { run, small } from '../run.js'
import { explained, served, tested } from '../served.js'

// Routes that a guard is not told of: those declared before it, and those outside it.

const statuses = async (app, user, lines) => {
  const found = []
  for (const line of lines) found.push((await answerTo(app, line, user)).slice(0, 3))
  return found
}

t.test('static files and swagger-ui that come before the guard', async t => {
  const server = await served(t, policyOf(['GET /files/hr/*', 'GET /orders']), `
    await app.register(import('@fastify/swagger')).register(import('@fastify/swagger-ui'))
    await app.register(import('@fastify/static'), { root: here + '/site', prefix: '/files' })
    await guard(app, { public: ['/documentation/*', '/files/open/*'] })
    app.get('/orders', ok)
  `, { files: { 'site/open/a.txt': 'a', 'site/hr/b.txt': 'b' } })
  const { app, command, byManifest } = server
  const lines = [
    'GET /documentation', 'GET /documentation/json', 'GET /files/open/a.txt', 'GET /files/hr/b.txt', 'GET /nowhere'
  ]

  t.strictSame(await statuses(app, undefined, lines), ['200', '200', '200', '401', '401'])
  const found = await tested(server, command, undefined, lines)
  t.strictSame(found, ['200', '200', '200', '401', '401'], 'a module knows every route')
  t.matchStrict((await command('lint', '--json')).json, { warnings: { length: 0 }, notes: { length: 0 } })

  t.equal(await explained(byManifest, 'GET /documentation'), '401 unknown-route')
  t.equal(await explained(byManifest, 'GET /orders', 'ana'), '200', 'no route can take this one\'s place')
  t.match(
    (await byManifest('explain', '-', 'GET', '/documentation')).stdout,
    /^401 .*may answer otherwise[^]*lacks some routes for GET, HEAD/
  )
  for (const args of [['lint'], ['what', 'ana'], ['who', 'GET', '/orders'], ['matrix'], ['diff', 'policy.json']]) {
    const { stdout, stderr } = await byManifest(...args)
    t.match(stdout + stderr, 'The manifest lacks some routes for GET, HEAD', args[0])
  }
})

t.test('a manifest has no doubt if no route came first, but for that of cors', async t => {
  const { byManifest } = await served(t, policyOf(['GET /a/*']), `
    await app.register(import('@fastify/cors')); await guard(app); app.get('/a/:id', ok).get('/b', ok)`)
  for (const [line, answer] of [
    ['GET /a/1', '200'],
    ['GET /b', '403'],
    ['GET /c', '404'],
    ['OPTIONS /c', '404 unknown-route']
  ]) {
    t.equal(await explained(byManifest, line, 'ana'), answer, line)
  }
  t.strictSame((await byManifest('lint', '--json')).json.notes, [])
})

t.test('a manifest of release 0.1 cannot tell whether it lacks a route', async t => {
  const command = (name, ...args) => run([name, small.policy, ...args, '--app', small.app])
  t.equal(await explained(command, 'GET /api/nowhere'), '401 unknown-route')
  t.equal(await explained(command, 'GET /api/me'), '401')
})

t.test('an early route keeps the config that it was declared with, and a doubt says what the server lacks', async t => {
  const server = await served(t, policyOf(['* /*']), `
    const config = {}
    app.get('/shut', { config }, ok)
    config.authority = 'public'
    app.get('/open', { config }, ok).get('/bad', { config: { authority: 'pubic' } }, ok)
    app.addHook('onRoute', route => { route.url = route.url.replace('/old', '/new') }).get('/old', ok)
    await guard(app)`)
  const lines = ['PUT /open', 'GET /shut', 'GET /open', 'PUT /open', 'GET /bad', 'GET /new']
  const unread = url => new RegExp(`^401 GET ${url} was declared before the guard, and what governs it is not known`)
  const early = /^405 .* Until its first request, the answer is 401\.$/
  t.strictSame(await statuses(server.app, undefined, lines), ['401', '401', '200', '405', '500', '500'])
  t.matchStrict(
    await tested(server, server.command, undefined, lines),
    exactly(early, /^401$/, /^200$/, early, unread('/bad'), unread('/new'))
  )
})

t.test('looking at early routes changes nothing that the guard knows', async t => {
  const app = bareApp(t)
  watchRoutes(app)
  app.post('/good', ok).post('/bad', { config: { authority: 'pubic' } }, ok)
  app.addHook('onRoute', route => { route.url = '/new' }).post('/old', ok)
  await app.register(authority, { policy: policyOf(['POST /*']), authenticate: byHeader }).ready()
  const urlsIn = ({ app: { guards: [guard] } }) =>
    [guard.earlyRoutes, guard.unreadRoutes].map(routes => routes.map(({ url }) => url))
  t.strictSame(urlsIn(inspect(app)), [['/good'], ['/bad', '/new']])
  t.strictSame(urlsIn(app.authority.manifest()), [[], ['/good', '/bad', '/new']])
  t.equal(app.authority.profile('ana').can('POST', '/good'), false)
})

t.test('an early route that the router cannot print does not stop start-up', async t => {
  const app = bareApp(t)
  app.addConstraintStrategy({ name: 'plan', storage: () => new Map(), deriveConstraint () {}, validate () {} })
  app.post('/a', { constraints: { plan: 1n } }, ok)
  t.throws(() => app.printRoutes(), /BigInt/)
  await app.register(authority, { policy: policyOf(), authenticate: byHeader }).ready()
  t.strictSame(app.authority.manifest().app.unseenMethods, ['POST'])
})

const OUTSIDE = `
  await app.register(async api => {
    await guard(api, { mounts: ['/api/jobs'] })
    api.get('/:id', ok)
  }, { prefix: '/api' })
  app.get('/api/debug', ok).post('/reset', ok).get('/api/jobs/list', ok)
  await app.register(async admin => admin.get('/', ok), { prefix: '/admin' })`

t.test('a route outside every guard', async t => {
  const server = await served(t, policyOf(['* /api/*']), OUTSIDE)
  const { app, byManifest } = server
  const lines = ['GET /api/debug', 'POST /reset', 'GET /admin/', 'GET /api/7', 'GET /api/jobs/list']
  t.strictSame(await statuses(app, undefined, lines), ['200', '200', '200', '401', '401'])
  t.strictSame(await tested(server, byManifest, undefined, lines), ['200', '200', '200', '401', '401'])

  const lint = await byManifest('lint', '--strict', '--json')
  t.matchStrict(lint, { code: 0 })
  t.matchStrict(
    lint.json.notes,
    exactly(/outside every guard.*: GET \/api\/debug, POST \/reset, GET \/admin, GET \/admin\/\.$/)
  )
  const { rows } = (await byManifest('matrix', '--json')).json
  const routes = rows.filter(({ open }) => open === 'unguarded').map(({ route }) => route)
  t.strictSame(routes, ['/admin', '/api/debug', '/reset'])
  t.match((await byManifest('matrix', '--csv')).stdout, 'POST,/reset,unguarded,\r\n')
  t.match((await byManifest('explain', '-', 'POST', '/reset')).stdout, /^200 OK: no guard covers the route\n/)
  t.matchStrict((await byManifest('explain', '-', 'POST', '/reset', '--json')).json, { allowed: true, unguarded: true })
  t.match((await byManifest('who', 'POST', '/reset')).stdout, /open to all[^]*outside every guard/)
  t.match((await byManifest('what', '-')).stdout, /outside every guard.*POST \/reset/)
  t.match(await explained(byManifest, 'GET /elsewhere'), /lies outside "\/api"/, 'a slip is still refused')
})

t.test('a module also shows such a route that came before the guard', async t => {
  const { command } = await served(t, policyOf(['* /api/*']), `app.get('/metrics', ok); ${OUTSIDE}`)
  t.match((await command('lint')).stdout, /outside every guard.*: GET \/metrics, /)
})

t.test('a mode or a hook that may change the answer is a doubt only where it could', async t => {
  const { byManifest } = await served(t, policyOf(['GET /a/*'], ['GET /a/13/*']), `
    await guard(app, { mode: 'report' })
    const schema = { params: { type: 'object', properties: { id: { type: 'integer' } } } }
    app.get('/a/:id', { schema }, ok).get('/a/:id/text', ok).post('/h', { constraints: { host: 'h.test' } }, ok)`)
  for (const [line, answer] of [
    ['GET /a/13', '403 report-mode'], ['PUT /a/1', '405'], ['GET /a/013', '200 validation'], ['GET /a/012', '200'],
    ['GET /a/013/text', '200'], [`GET /a/${'1'.repeat(101)}`, '404 long-parameter'],
    [`GET /b/${'1'.repeat(101)}`, '404'],
    ['POST /h', '404 constraint'], ['POST http://other.test/h', '404']
  ]) t.equal(await explained(byManifest, line, 'ana'), answer, line)
})
