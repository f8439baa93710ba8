import fastifyExpress from '@fastify/express'
import middie from '@fastify/middie'
import fastifySwagger from '@fastify/swagger'
import serveStatic from 'serve-static'
import Type from 'typebox'
import { DUMMY, defineAuthObject } from 'fastify-authority'
import { ok, policyOf, send, sendRaw } from '../helpers.js'
import { AUTHENTICATED, PUBLIC, answers, guard, rawAnswers, test } from './fastifies.js'

const Desk = defineAuthObject('DESK', { desk: Type.String() })
const dashboard = (request, response) => response.end('jobs')
const all = (lines, answer) => Object.fromEntries(lines.map(line => [line, answer]))

/** A test that runs with each plugin. `mounted(...policy)` makes an app with the dashboard at /jobs, behind the guard. */
function testBothPlugins (name, body) {
  for (const [label, plugin] of Object.entries({ middie, Express: fastifyExpress })) {
    test(`${name}, with ${label}`, (t, create) => body(t, async (allow, deny, options = { mounts: ['/jobs'] }, serverOptions) => {
      const app = create(serverOptions)
      await guard(app, allow, deny, options)
      await app.register(plugin)
      return app.use('/jobs', dashboard)
    }, { create, plugin }))
  }
}

testBothPlugins('a mount is guarded as if it and all beneath it had a route for every method', async (t, mounted) => {
  const app = await mounted(['GET /jobs/*', 'POST,PROPFIND /jobs/:id/retry'], ['* /jobs/secret/*'])
  await answers(t, app, undefined, all(['GET /jobs', 'GET /jobs/list', 'OPTIONS /jobs'], '401'))
  await answers(t, app, 'ben', all(['GET /jobs', 'GET /jobs/list'], '403'))
  await rawAnswers(t, app, 'ana', {
    ...all(
      [
        'GET /jobs', 'GET /jobs/', 'GET /jobs/list?page=2', 'POST /jobs/7/retry', 'PROPFIND /jobs/7/retry',
        'GET http://localhost/jobs'
      ],
      '200'
    ),
    ...all(['DELETE /jobs/list', 'OPTIONS /jobs/list', 'PROPFIND /jobs/list'], '405 GET, HEAD'),
    ...all(['GET /jobs/secret', 'GET /jobs/SECRET/a', 'GET /jobs/secret;a'], '403'),
    'GET /jobsite': '404'
  })
  const profile = app.authority.profile('ana')
  t.strictSame(
    [profile.can('GET', '/jobs/list'), profile.can('PUT', '/jobs/list'), profile.can('FETCH', '/jobs/list')],
    [true, false, false]
  )
  t.strictSame(profile.allowed('/jobs/7/retry'), ['GET', 'HEAD', 'POST'])
  t.hasStrict(profile.explain('GET', '/jobs/secret'), {
    status: 403,
    reason: 'denied',
    route: '/jobs/*',
    resource: '/jobs/secret'
  })
  const manifest = app.authority.manifest()
  t.equal(manifest.middleware, 'listed')
  t.hasStrict(manifest.routes[0], { method: 'GET', url: '/jobs/*', mount: true })
  t.strictSame(app.warnings, [])
})

testBothPlugins('another spelling of a mount is judged as it is spelt, and one that middleware reads otherwise gets 400', async (t, mounted) => {
  const respelt = ['/JOBS/list', '/Jobs', '/jobs;a/list', '/jobs%5Clist'].map(url => `GET ${url}`)
  const misleading = [
    '/jobs\\list#', '/jobs\\list', '/jobs/list#', '/jobs/list?a#',
    '/jobs%20', '/jobs/secret%20', '/jobs/%2573ecret', '/jobs/a%5Cb?%20',
    '/jobs/a/../secret', '/a/../jobs', '/jobs/..;/a', '/jobs/a;b%2Fc',
    'http://localhost/jobs/a%5Cb', 'http://user@localhost/other'
  ].map(url => `GET ${url}`)
  await rawAnswers(t, await mounted([]), 'ana', { ...all(respelt, '403'), ...all(misleading, '400') })
  const app = await mounted(['GET /jobs/*'])
  await rawAnswers(t, app, 'ana', {
    ...all(respelt, '403'),
    ...all(misleading, '400'),
    ...all(['GET /jobs/a%5Cb', 'GET /jobs/100%25', 'GET /jobs/a%20b'], '200')
  })
  await rawAnswers(t, app, undefined, all([...respelt, ...misleading], '401'))
})

testBothPlugins('no public route, wildcard or not-found handler opens a mount', async (t, mounted) => {
  await answers(t, await mounted([], [], { mounts: ['/jobs'], notFound: 'public' }), undefined, {
    'GET /jobs/list': '401',
    'GET /other': '404'
  })

  const app = await mounted([])
  app.get('/*', PUBLIC, ok).get('/jobs/health', PUBLIC, ok).get('/jobs/me', AUTHENTICATED, ok)
  await answers(t, app, undefined, { 'GET /jobs/list': '401', 'GET /jobs/health': '401', 'GET /other': '200' })
  await answers(t, app, 'ana', all(['GET /jobs/list', 'GET /jobs/health', 'GET /jobs/me'], '403'))
  t.strictSame(app.decisions.slice(-3).map(({ route }) => route), ['/jobs/*', '/jobs/health', '/jobs/me'])
})

testBothPlugins('a public pattern opens a mount, and a route of the app\'s there must let the request through too', async (t, mounted) => {
  const app = await mounted(['* /jobs/*'], [], { mounts: ['/jobs/'], public: ['/jobs/help/*'], objects: [Desk] })
  app.get('/jobs/help/mine', AUTHENTICATED, ok)
  app.get('/jobs/desk', { config: { authority: { checks: [Desk.check({ desk: DUMMY })] } } }, ok)
  await rawAnswers(t, app, undefined, {
    'GET /jobs/help/a': '200',
    'GET /jobs/help/mine': '401',
    'GET /JOBS/help/a': '401',
    'GET /jobs/help/../list': '401'
  })
  await answers(t, app, 'ana', { 'GET /jobs/help/mine': '200', 'POST /jobs/desk': '200' })
  t.match((await send(app, 'GET /jobs/desk', 'ana')).headers.allow, /^POST, PUT, PATCH, DELETE, OPTIONS/)
})

testBothPlugins('under a mount, a path is bad if it is so for the route behind it', async (t, mounted) => {
  const app = await mounted(['* /jobs/*'])
  app.get('/jobs/:from-:to', ok)
  await rawAnswers(t, app, 'ana', { 'GET /jobs/a-b': '200', 'GET /jobs/a-..': '400' })
})

testBothPlugins('the scope\'s computed checks run before middleware answers, with no body', async (t, mounted) => {
  const [bodies, heard] = [[], []]
  const check = Desk.check(async ({ headers, body }) => {
    bodies.push(body)
    return { desk: headers.desk }
  })
  const app = await mounted(['* /jobs/*', Desk.rule({ desk: 'front' })], [], {
    mounts: ['/jobs'],
    objects: [Desk],
    checks: [check],
    onDecision: each => heard.push(each)
  })
  app.post('/jobs/routed', ok)
  for (const line of ['POST /jobs/list', 'POST /jobs/routed']) {
    for (const [desk, status] of [['front', 200], ['back', 403]]) {
      t.equal((await send(app, line, 'ana', { headers: { desk }, body: { a: 1 } })).statusCode, status)
    }
  }
  t.strictSame(bodies, [undefined, undefined, undefined, undefined])
  t.strictSame(heard.map(({ reason }) => reason), ['allowed', 'check-failed', 'allowed', 'check-failed'])
  t.hasStrict(app.authority.profile('ana').explain('GET', '/jobs'), { allowed: true, conditional: true })
})

testBothPlugins('with no mounts, a deny rule holds on a path that no route serves, and start-up warns once', async (t, mounted) => {
  const app = await mounted([], ['* /jobs/*'], {})
  await rawAnswers(t, app, 'ana', {
    ...all(
      [
        'GET /jobs/list',
        'GET /JOBS/list',
        'GET /jobs\\list#',
        'GET /jobs%20',
        'GET http://user@localhost/jobs/list',
        'PROPFIND /jobs'
      ],
      '403'
    ),
    'GET /other': '404'
  })
  t.hasStrict(app.decisions[0], { reason: 'denied', resource: '/jobs/list' })
  t.strictSame(app.decisions[0].allow, [])
  await answers(t, app, 'ben', { 'GET /jobs/list': '200' })
  // Deny rules cannot be tried on so many segments.
  await rawAnswers(t, app, 'ana', { [`GET /other${'/a'.repeat(2000)}`]: '400' })
  t.equal(app.warnings.filter(warning => warning.includes('"mounts"')).length, 1)
  t.equal(app.authority.manifest().middleware, 'unlisted')
  t.equal(app.authority.profile('ana').explain('FETCH', '/jobs').status, 404, 'no request has such a method')

  const sure = await mounted([], ['* /jobs/*'], { mounts: [] })
  await answers(t, sure, 'ana', { 'GET /jobs/list': '403' })
  t.notMatch(sure.warnings.join(), 'mounts')
})

testBothPlugins('report mode lets through what rules refuse on a mount, and logs what was lacking', async (t, mounted) => {
  const lines = []
  const logger = { stream: { write: line => lines.push(JSON.parse(line)) } }
  const app = await mounted([], ['* /other'], { mounts: ['/jobs'], mode: 'report' }, { logger })
  app.get('/jobs/me', AUTHENTICATED, ok)
  await rawAnswers(t, app, 'ana', {
    'GET /jobs/list': '200',
    'GET /jobs/me': '200',
    'GET /other': '404',
    'GET /jobs/../a': '400'
  })
  t.strictSame(lines.flatMap(({ authorityMissing }) => authorityMissing ? [authorityMissing] : []), [
    [{ method: 'GET', resource: '/jobs/list', route: '/jobs/*' }],
    [{ method: 'GET', resource: '/jobs/me', route: '/jobs/*' }], []
  ])
})

testBothPlugins('middleware that would run before the guard stops start-up', async (t, _, { create, plugin }) => {
  const arrangements = [
    async (app, options) => {
      await app.register(plugin)
      await guard(app, [], [], options)
    },
    async (app, options) => {
      await app.register(plugin)
      await app.register(async child => { await guard(child, [], [], options) })
    },
    async (app, options) => {
      await app.register(async child => { await child.register(plugin) })
      await guard(app, [], [], options)
    }
  ]
  for (const arrange of arrangements) {
    await t.rejects(arrange(create(), { mounts: ['/jobs'] }), {
      code: 'FST_AUTHORITY_INVALID_OPTIONS',
      message: /Register it after fastify-authority/
    })
    await t.resolves(arrange(create(), { mounts: [] }))
  }
})

testBothPlugins('a child scope\'s mount holds against the routes and the guards of other scopes', async (t, _, { create, plugin }) => {
  const app = create()
  await app.register(async sibling => {
    await guard(sibling, ['GET /*'], [], { objects: [Desk], checks: [Desk.check(() => ({ desk: 'front' }))] })
    sibling.get('/api/jobs/theirs', ok)
  })
  await app.register(
    async api => { await guard(api, ['GET /api/jobs/open', 'GET /api/jobs/theirs'], [], { mounts: ['/api/jobs'] }) },
    { prefix: '/api' }
  )
  await app.register(plugin)
  app.use('/api/jobs', (request, response, next) => request.url === '/theirs' ? next() : dashboard(request, response))
  app.get('/*', ok)
  await answers(t, app, undefined, { 'GET /api/jobs/list': '401', 'POST /api/jobs/list': '401', 'GET /other': '200' })
  await answers(t, app, 'ana', {
    'GET /api/jobs/open': '200',
    'GET /api/jobs/list': '403',
    'POST /api/jobs/open': '405 GET, HEAD',
    'GET /api/jobs/theirs': '403'
  })
  t.hasStrict(app.decisions.at(-1), { reason: 'check-failed' }, 'the sibling\'s computed check still runs')
})

testBothPlugins('serve-static sends no file that the policy shuts', async (t, _, { create, plugin }) => {
  const root = t.testdir({ open: { 'a.txt': 'open' }, hr: { 'pay.txt': 'the payroll' } })
  const urls = [
    '/hr/pay.txt', '/hr%2Fpay.txt', '//hr/pay.txt', '/%68r/pay.txt', '/%2568r/pay.txt', '/open/%252e%252e/hr/pay.txt',
    '/open/../hr/pay.txt', '/hr\\pay.txt#'
  ]
  for (const [allow, deny, leaks] of [
    [['GET /files/open/*'], [], false],
    [['GET /*'], ['GET /files/hr/*'], false],
    [['GET /*'], [], true]
  ]) {
    const app = create()
    await guard(app, allow, deny, { mounts: ['/files'] })
    await app.register(plugin)
    app.use('/files', serveStatic(root))
    t.equal((await sendRaw(app, 'GET /files/open/a.txt', 'ana')).body, 'open')
    const bodies = []
    for (const url of urls) bodies.push((await sendRaw(app, `GET /files${url}`, 'ana')).body)
    t.equal(bodies.includes('the payroll'), leaks)
  }
})

test('a mount may have a parameter, and the deepest of several names the route', async (t, create) => {
  const app = create()
  await app.register(async tenant => {
    await guard(
      tenant,
      ['GET /t/acme/*'],
      ['GET /t/:tenant/jobs/:id/log'],
      { mounts: ['/t/:tenant/jobs/*', '/t/:tenant/jobs/admin', '/t/:tenant/jobs'] }
    )
    tenant.addHook('onReady', async () => {
      t.equal(tenant.authority.profile('ana').explain('GET', '/t/acme/jobs/admin/a').route, '/t/:tenant/jobs/admin/*')
    })
  }, { prefix: '/t/:tenant' })
  await answers(t, app, 'ana', {
    'GET /t/acme/jobs': '404',
    'GET /t/other/jobs': '403',
    'GET /t/acme%2Fa/jobs': '400',
    'GET /t//jobs': '400',
    'GET /t/acme/jobs/a%2Fb/log': '403'
  })
})

testBothPlugins('an escaped slash opens nothing that would be shut if it stayed inside its segment', async (t, mounted) => {
  const app = await mounted(['GET /jobs/open/*'], [], { mounts: ['/jobs'], public: ['/jobs/help/*'] })
  await answers(t, app, undefined, { 'GET /jobs/help%2Fa': '401', 'GET /jobs/help/a%2Fb': '200' })
  await answers(t, app, 'ana', { 'GET /jobs/open%2Fa': '403', 'GET /jobs/open/a%2Fb': '200' })
})

testBothPlugins('a backslash and an escaped slash together do not hide a mount that has a parameter', async (t, mounted) => {
  const app = await mounted([], [], { mounts: ['/t/:tenant/admin'], notFound: 'public' })
  app.use('/t/:tenant/admin', dashboard)
  await rawAnswers(
    t,
    app,
    undefined,
    all(['GET /t/a%2Fb/admin\\#', 'GET /t\\a%2Fb/admin#', 'GET /t/a%2Fb%5Cadmin%20'], '401')
  )
})

test('a public pattern does not open a mount through one of its parameters', async (t, create) => {
  const app = create()
  await guard(app, [], [], { mounts: ['/:tenant/jobs', '/docs'], public: ['/docs/*', '/:tenant/jobs/help'] })
  await answers(t, app, undefined, {
    'GET /docs/jobs/list': '401',
    'GET /docs/other': '404',
    'GET /acme/jobs/help': '404'
  })
})

test('a mount judges a resource again if validation changes it for the route behind', async (t, create) => {
  const schema = { params: Type.Object({ id: Type.Integer() }) }
  const app = create()
  await guard(app, ['* /*'], ['* /jobs/13'], { mounts: ['/jobs'] })
  app.get('/jobs/:id', { ...AUTHENTICATED, schema }, ok).put('/jobs/:id', { ...PUBLIC, schema }, ok)
  await answers(t, app, 'ana', {
    'GET /jobs/013': '403',
    'PUT /jobs/013': '403',
    'GET /jobs/014': '200',
    'PUT /jobs/014': '200'
  })
})

test('a mount at the root takes in every path, and a method that the app adds is in Allow', async (t, create) => {
  const app = create({ routerOptions: { useSemicolonDelimiter: true } })
  await guard(app, ['PURGE /a', 'OPTIONS /'], [], { mounts: ['/'] })
  app.addHttpMethod('PURGE')
  await rawAnswers(t, app, 'ana', { 'GET /a;session=1': '405 PURGE', 'GET /b': '403', 'OPTIONS *': '404' })
})

test('a mount that is not a plain path under the guard\'s prefix stops start-up', async (t, create) => {
  for (const mounts of [
    '/jobs', [7], ['jobs'], [''], ['/jo*'], ['/a//b'], ['/a/../b'], ['/jobs?a'], ['/a/$user.id'], ['/a/{b}']
  ]) {
    await t.rejects(
      async () => { await guard(create(), [], [], { mounts }) },
      { code: 'FST_AUTHORITY_INVALID_OPTIONS', message: /"mounts"/ },
      JSON.stringify(mounts)
    )
  }
  for (const [prefix, mount] of [['/api', '/jobs'], ['/api', '/'], ['/t/:tenant', '/t']]) {
    await t.rejects(
      create().register(async child => { await guard(child, [], [], { mounts: [mount] }) }, { prefix }).ready(),
      /a mount includes the prefix/
    )
  }
})

test('OpenAPI shows a route under a mount as guarded, whatever its own config says', async (t, create) => {
  const app = create()
  await app.register(fastifySwagger, { openapi: {} })
  await guard(app, [], [], { policy: policyOf(), mounts: ['/jobs', '/help'], public: ['/help/*'] })
  app
    .get('/jobs/health', PUBLIC, ok)
    .get('/jobs/me', AUTHENTICATED, ok)
    .get('/help/me', AUTHENTICATED, ok)
    .get('/health', PUBLIC, ok)
  await app.ready()
  const accessOf = path => app.swagger().paths[path].get['x-authority']?.access
  const found = ['/jobs/health', '/jobs/me', '/help/me', '/health'].map(accessOf)
  t.strictSame(found, ['rules', 'rules', 'authenticated', undefined])
})
