import { readFileSync } from 'node:fs'
import t from 'tap'
import { API, DISCOVERY, startProvider } from '../examples/oidc-provider.js'
import { summary } from '../helpers.js'
import { filesAfter } from './page.js'
import { appAfter, appOf, ask, hostOf, setEnv } from './service.js'
import { checkCurls } from './shell.js'

const FIRST = 'A first policy'

const SESSION_PLUGIN = `
import cookie from '@fastify/cookie'
import session from '@fastify/session'
import fp from 'fastify-plugin'
export default fp(async app => {
  await app.register(cookie)
  await app.register(session, { secret: 'for these tests alone, and long enough', cookie: { secure: false } })
})`
const LOGON_ROUTE = `
export default async app => {
  app.post('/logon', { config: { authority: 'public' } }, async request => { request.session.user = request.body })
}`
const REPORT_ROUTE = 'export default async app => { app.get(\'/report\', async () => \'report\') }'

t.test('an isAdmin flag in an autoloaded session becomes a role, which guards autoloaded routes', async t => {
  const files = filesAfter([FIRST, 'Autoload', 'Move from `isAdmin` hooks'])
  const app = await appOf(t, {
    ...files,
    'policy.yaml': files['policy.yaml'].replace(/^users:[^]*/m, ''),
    plugins: { 'session.js': SESSION_PLUGIN },
    routes: { 'logon.js': LOGON_ROUTE, admin: { 'report.js': REPORT_ROUTE } }
  })
  async function answersFor (user) {
    const logon = user && await ask(app, 'POST /logon', undefined, { body: user })
    const cookies = logon && { sessionId: logon.cookies[0].value }
    const lines = ['GET /topics', 'POST /topics', 'GET /admin/report']
    return (await Promise.all(lines.map(line => ask(app, line, undefined, { cookies })))).map(summary)
  }
  t.strictSame(await answersFor(undefined), ['401', '401', '401'])
  t.strictSame(await answersFor({ id: 7, isAdmin: false }), ['200', '405 GET, HEAD', '403'])
  t.strictSame(await answersFor({ id: 8, isAdmin: true }), ['200', '200', '200'])
})

for (const [wrap, status] of [['fp', 401], ['', 200]]) {
  t.test(`a guard under plugins/ ${wrap ? 'with' : 'without'} fastify-plugin gives a stranger ${status}`, async t => {
    const files = filesAfter([FIRST, 'Autoload'])
    const [guard] = files['app.js'].match(/ {2}await app\.register\(authority,[^]*?\n {2}\}\)\n/)
    const plugin = `
      import authority, { basic } from 'fastify-authority'
      import fp from 'fastify-plugin'
      export default ${wrap}(async (app, overrides) => { ${guard.replace('...overrides', '')} })`
    const app = await appOf(t, {
      ...files,
      'app.js': files['app.js'].replace(guard, ''),
      plugins: { 'guard.js': plugin },
      routes: { 'report.js': REPORT_ROUTE }
    })
    t.equal((await ask(app, 'GET /report')).statusCode, status)
  })
}

t.test('a provider\'s token logs on with its roles, and an outage is not a bad token', async t => {
  const provider = await startProvider(t)
  setEnv(t, { OIDC_ISSUER: provider.issuer, OIDC_AUDIENCE: API })
  const files = { ...filesAfter([FIRST, 'Log on with OpenID']), 'oidc.js': readFileSync('examples/oidc.js', 'utf8') }
  const app = await appOf(t, files)
  async function statusFor (claims) {
    const headers = { authorization: `Bearer ${await provider.token({ sub: 'u-17', ...claims })}` }
    return (await app.inject({ url: '/admin/stats', headers })).statusCode
  }

  provider.faults[DISCOVERY] = (_request, response) => response.writeHead(500).end()
  t.equal(await statusFor({ roles: ['admin'] }), 503)
  delete provider.faults[DISCOVERY]
  t.equal(await statusFor({ roles: ['admin'] }), 200)
  t.equal(await statusFor({ roles: ['author'] }), 403)
  t.equal(await statusFor({ roles: ['admin'], aud: 'another' }), 401)
})

t.test('middleware is guarded by the rules of its path', async t => {
  const app = await appAfter(t, [FIRST, 'Middleware'])
  await checkCurls(t, 'Middleware', await hostOf(app))
  t.equal((await ask(app, 'GET /admin/jobs')).statusCode, 401)
})
