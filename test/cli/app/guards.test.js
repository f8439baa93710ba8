import t from 'tap'
import { guardsOf } from '../../../dist/guard/hooks/siblings.js'
import { answerTo, exactly, policyOf } from '../../helpers.js'
import { run } from '../run.js'
import { PRELUDE, explained, served, tested } from '../served.js'

// Several guards that share a policy.

const routes = (...urls) =>
  `export default async app => { ${urls.map(url => `app.get('${url}', async () => 'ok')`).join('; ')} }`
const noRoute = logs =>
  logs.filter(({ msg }) => msg.includes('cover no route')).map(({ rules }) => rules.map(({ resource }) => resource))

t.test('the guard in autohooks, with cascadeHooks', async t => {
  const policy = policyOf(['GET /home', 'GET /orders/*', 'GET /users/me', 'GET /gone'], ['GET /orders/13'])
  const server = await served(t, policy, `
    app.register(import('@fastify/autoload'), { dir: here + '/routes', autoHooks: true, cascadeHooks: true })
  `, {
    files: {
      'routes/autohooks.js': `${PRELUDE}export default async app => { await guard(app) }`,
      'routes/home.js': routes('/home'),
      'routes/orders/orders.js': routes('/:id'),
      'routes/orders/archive/archive.js': routes('/old'),
      'routes/users/users.js': routes('/me', '/all')
    }
  })
  const { app, logs, command, byManifest, write } = server
  t.equal(guardsOf(app).length, 4)
  t.strictSame(noRoute(logs), [['/gone']], 'one warning, and a true one')
  for (const { scope } of guardsOf(app)) await scope.authority.reload()
  t.strictSame(noRoute(logs), [['/gone']], 'an unchanged file is not loaded again')

  const lines = [
    'GET /home', 'GET /orders/1', 'GET /orders/13', 'PUT /orders/archive/old', 'GET /users/all', 'GET /users/none',
    'GET /none'
  ]
  const real = []
  for (const line of lines) real.push((await answerTo(app, line, 'ana')).slice(0, 3))
  t.strictSame(real, ['200', '200', '403', '405', '403', '404', '404'])
  t.strictSame(await tested(server, command, 'ana', lines), real)
  t.strictSame(await tested(server, byManifest, 'ana', lines), real, 'the manifest of one has them all')

  const warned = async () =>
    (await byManifest('lint', '--json')).json.warnings.map(({ message }) => message.split(';')[0])
  t.strictSame(await warned(), ['allow GET /gone covers no route', 'no role reaches GET /users/all'])
  const listed = async () => (await byManifest('matrix', '--json')).json.rows.map(({ route }) => route)
  t.strictSame(await listed(), ['/home', '/orders/:id', '/orders/archive/old', '/users/all', '/users/me'])

  write('next.json', JSON.stringify(policyOf(['GET /*'])))
  const [{ access }] = (await byManifest('diff', 'next.json', '--json')).json
  const urls = access.filter(({ method }) => method === 'GET').map(({ url }) => url).sort()
  t.strictSame(urls, ['/orders/13', '/users/all'])

  write('policy.json', JSON.stringify(policyOf(['GET /home', 'GET /lost'])))
  for (const { scope } of guardsOf(app).reverse()) await scope.authority.reload()
  t.strictSame(noRoute(logs), [['/gone'], ['/lost']], 'a change is warned of once too')
})

t.test('each keeps its own options, and a guard with another policy stays apart', async t => {
  const { app, logs, byManifest } = await served(t, policyOf(['GET /b/x', 'GET /c/x']), `
    const child = (prefix, options) => app.register(async scope => { await guard(scope, options); scope.get('/x', ok) }, { prefix })
    child('/a', { public: ['/*'], mounts: ['/a/jobs'] })
    child('/b', { policy: new URL('policy.json', import.meta.url), mounts: ['/b/jobs'] })
    child('/b/other', { policy: { roles: {} } })
    child('/c', { policy: { roles: {} } })`)
  t.strictSame(noRoute(logs), [['/c/x']])
  const { rows } = (await byManifest('matrix', '--json')).json
  const found = rows
    .filter(({ method }) => method === 'GET')
    .map(({ route, open, cells }) => `${route} ${open ?? cells[0].access}`)
  t.strictSame(found,
    ['/a/jobs/* public', '/a/x public', '/b/jobs/* none', '/b/x full'])
  const narrowed = async name => (await byManifest(name, '--json', '--prefix', '/a')).json
  t.strictSame([...new Set((await narrowed('matrix')).rows.map(({ route }) => route))], ['/a/jobs/*', '/a/x'])
  const unmatched = (await narrowed('lint')).warnings.filter(({ kind }) => kind === 'no-route')
  t.matchStrict(unmatched, exactly({ message: 'GET /c/x' }), 'lint holds a policy to all of its guards')
  t.strictSame([await answerTo(app, 'GET /b/x'), await explained(byManifest, 'GET /b/x')], ['401', '401'])
  const explanation = await explained(byManifest, 'GET /b/other/x')
  t.match(explanation, /judged by the guard at "\/b\/other", which has another policy/)
  t.match(await explained(byManifest, 'GET /c/x'), /lies outside "\/a", "\/b"/)
  t.match(await explained(byManifest, 'GET /a/x', '-', '--prefix', '/z'), /no guard at "\/z", only at "\/a", /)
})

t.test('guards that name the same policy in PostgreSQL share it', async t => {
  const cwd = t.testdir({
    'policy.json': JSON.stringify(policyOf(['GET /*'])),
    'app.js': `${PRELUDE}import { postgresPolicy } from 'fastify-authority/postgres'
      const POLICY = undefined
      export default async function (app) {
        for (const [prefix, name] of [['/api/a', 'shop'], ['/api/b', 'shop'], ['/admin', 'staff']]) {
          const policy = postgresPolicy({ connectionString: 'postgres://127.0.0.1/unread', name })
          app.register(async scope => { await guard(scope, { policy }); scope.get('/x', ok) }, { prefix })
        }
      }`
  })
  const what = (...args) => run(['what', 'policy.json', 'ana', '--app', 'app.js', '--json', ...args], { cwd })
  t.matchStrict(await what(), { code: 2, stderr: /pick one with --prefix/ })
  t.strictSame((await what('--prefix', '/api')).json.access.map(({ resource }) => resource), ['/api/a/x', '/api/b/x'])
})

t.test('a listing says which guards do not enforce it, and which it leaves out', async t => {
  const { app, byManifest } = await served(t, policyOf(), `
    const child = (prefix, options) => app.register(async scope => { await guard(scope, options); scope.get('/x', ok) }, { prefix })
    child('/a', { mode: 'report' })
    child('/b')
    child('/c', { policy: { roles: {} } })`)
  t.matchStrict(
    [await answerTo(app, 'GET /a/x', 'ana'), await answerTo(app, 'GET /b/x', 'ana')],
    exactly(/^200/, /^403/)
  )
  const said = async (...args) => {
    const { stdout, stderr } = await byManifest(...args)
    return (stdout + stderr).match(/"\/\w"( is in report mode|, which has [\w ]+)/g) ?? []
  }
  const [reporting, apart] = ['"/a" is in report mode', '"/c", which has another policy']
  for (const args of [['matrix'], ['what', 'ana'], ['diff', 'policy.json']]) {
    t.strictSame(await said(...args), [reporting, apart], args[0])
    t.strictSame(
      await said(...args, '--prefix', '/b'),
      ['"/a", which has the same policy', apart],
      `${args[0]} --prefix`
    )
  }
  t.strictSame(await said('what', '-'), [apart], 'report mode still asks for a logon')
  t.strictSame([await said('who', 'GET', '/a/x'), await said('who', 'GET', '/b/x')], [[reporting], []])
})
