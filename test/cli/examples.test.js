import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import t from 'tap'
import { guardsOf } from '../../dist/guard/hooks/siblings.js'
import { API, startProvider } from '../examples/oidc-provider.js'
import { as, basicHeader } from '../helpers.js'
import { root, run } from './run.js'

// The commands, given an example's module, are held to that example's server: each user, by each method, on each path.

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']
const GUARDS_OWN = [401, 403, 405]
const TO_COME = 'A computed check is still to come.'
const SECRET = JSON.stringify('for these tests alone, and long enough')

const from = path => JSON.stringify(pathToFileURL(join(root, path)).href)
const bearing = token => ({ authorization: `Bearer ${token}` })

/**
 * `usersOf(app)` gives a `[user, headers]` for each who can log on, where `user` is written as in a case.
 * `source` is the module for `--app`, and `paths` should reach every route and one path that has none.
 */
async function hold (t, source, paths, usersOf) {
  const cwd = t.testdir({ 'app.js': source })
  const app = await (await import(pathToFileURL(join(cwd, 'app.js')))).default()
  t.teardown(() => app.close())
  let isRouted
  await app.addHook('onSend', async request => { isRouted = !request.is404 }).ready()

  const [{ settings: { policy }, routes }] = guardsOf(app)
  const policyFile = policy instanceof URL ? fileURLToPath(policy) : 'policy.json'
  writeFileSync(join(cwd, 'policy.json'), JSON.stringify(policy))
  const reached = new Set(paths.flatMap(path => METHODS.map(method => routes.find(method, path, {})?.route)))
  t.strictSame(routes.all.filter(route => !reached.has(route)).map(({ spec }) => spec.url), [], 'every route is tried')

  const users = [[{}, {}], ...await usersOf(app)]
  const asked = METHODS.flatMap(method =>
    paths.flatMap(url => users.map(([user, headers]) => ({ method, url, user, headers }))))
  const cases = asked.map(({ method, url, user }) => ({ ...user, request: `${method} ${url}`, status: 200 }))
  writeFileSync(join(cwd, 'cases.json'), JSON.stringify({ cases }))
  const command = async (name, ...args) =>
    (await run([name, policyFile, ...args, '--app', 'app.js', '--json'], { cwd })).json
  const { cases: answers } = await command('test', 'cases.json')

  const wrong = []
  const seen = new Set()
  for (const [index, { method, url, user, headers }] of asked.entries()) {
    const { found: { status, conditional }, notes } = answers[index]
    const { statusCode: real } = await app.inject({ method, url, headers })
    const isLetThrough = isRouted && !GUARDS_OWN.includes(real)
    const isRight = status === 200 ? isLetThrough || (conditional && real === 403) : status === real
    const doubts = notes.filter(note => note !== TO_COME && !note.startsWith('The policy does not list'))
    if (!isRight || doubts.length > 0) {
      wrong.push(`${user.user}: ${method} ${url} gets ${real}, not ${status} ${doubts}`)
    }
    seen.add(status)
  }
  t.strictSame(wrong, [], `${asked.length} requests get the status that was foretold, with no doubt`)
  t.ok([200, 204, 401, 404, 405].every(status => seen.has(status)), [...seen].join(' '))
  return command
}

t.test('the Coffeeshop', async t => {
  const beneath = ['', 'message/', 'message/1/', 'subscriber/', 'subscriber/1/']
  const paths = ['', 'channel/', 'channel/124', 'nowhere', ...beneath.map(path => `channel/123/${path}`)]
  const names = ['owner', 'reader', 'publisher', 'subscriber', 'manager', 'visitor']
  const source = `export { default } from ${from('examples/coffeeshop/app.js')}`
  const command = await hold(t, source, paths.map(path => `/qmacro/coffeeshop/${path}`), () =>
    names.map(user => [{ user }, basicHeader(user, 'coffee')]))
  t.matchStrict(
    await command('explain', 'reader', 'POST', '/qmacro/coffeeshop/channel/123/'),
    { status: 405, doubts: { length: 0 } }
  )
})

t.test('the articles', async t => {
  const paths = ['/articles', '/articles/bridge', '/articles/derby/publish', '/me', '/nowhere']
  await hold(t, `export { default } from ${from('examples/articles/app.js')}`, paths,
    () => ['ana', 'ben', 'eve', 'max'].map((token, index) => [{ user: String(index + 1) }, bearing(token)]))
})

t.test('the JWT recipe', async t => {
  const claims = { sub: 'ana', aud: 'articles', exp: Math.floor(Date.now() / 1000) + 3600 }
  await hold(t, `import { build } from ${from('examples/jwt.js')}; export default () => build(${SECRET})`, ['/articles/1', '/articles'],
    app => [[], ['reader'], ['editor']].map(roles => [
      { user: 'ana', roles },
      bearing(app.jwt.sign({ ...claims, roles }))
    ]))
})

t.test('the session recipe', async t => {
  const source = `import { build } from ${from('examples/session.js')}
    export default async function () {
      const app = await build(${SECRET}, async () => true)
      // A session that no request can end, so that the same cookie serves them all.
      return app.addHook('onRequest', async ({ raw, session }) => { raw.socket.encrypted = true; session.destroy = async () => {} })
    }`
  await hold(t, source, ['/session', '/orders', '/nowhere'], app => Promise.all(['ana', 'ben'].map(async user => {
    const { cookies: [{ name, value }] } = await app.inject({
      method: 'POST',
      url: '/session',
      body: { username: user, password: 'any' }
    })
    return [{ user }, { cookie: `${name}=${encodeURIComponent(value)}` }]
  })))
})

t.test('the tenants recipe', async t => {
  const source = `import { build } from ${from('examples/tenants.js')}; import { byHeader } from ${from('test/helpers.js')}
    export default () => build(byHeader)`
  const paths = ['acme', 'initech'].flatMap(tenant =>
    ['invoices', 'staff', 'none'].map(path => `/tenants/${tenant}/${path}`))
  const attributes = { tenant: 'acme' }
  await hold(t, source, paths, () => [
    [{ user: 'ana', attributes }, as({ id: 'ana', attributes })],
    [{ user: 'ben' }, as('ben')]
  ])
})

t.test('the OpenID logon', async t => {
  const provider = await startProvider(t)
  const source = `import Fastify from 'fastify'; import authority from 'fastify-authority'; import { oidc } from ${from('examples/oidc.js')}
    export default async function () {
      const identity = ({ sub, roles }) => ({ id: sub, roles })
      const app = await Fastify().register(authority, {
        policy: { roles: { reader: { allow: { method: 'GET', resource: '/articles' } }, suspended: { deny: { method: '*', resource: '/*' } } } },
        authenticate: oidc({ realm: 'articles', issuer: '${provider.issuer}', audience: '${API}', identity })
      })
      return app.get('/articles', () => 'read').post('/articles', () => 'saved').get('/news', { config: { authority: 'optional' } }, () => 'news')
    }`
  await hold(t, source, ['/articles', '/news', '/nowhere'], async () => {
    const users = []
    for (const roles of [['reader'], ['reader', 'suspended']]) {
      users.push([{ user: 'ana', roles }, bearing(await provider.token({ roles }))])
    }
    return users
  })
})
