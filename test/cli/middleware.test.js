import { join } from 'node:path'
import middie from '@fastify/middie'
import t from 'tap'
import { answerTo, guardedApp, ok, policyOf } from '../helpers.js'
import { run } from './run.js'

/** An app with a dashboard at /jobs, and a way to run a command on its manifest and some policies. */
async function setUp (t, options, ...policies) {
  const app = await guardedApp(t, { policy: policies[0], ...options })
  await app.register(middie)
  app.use('/jobs', (request, response) => response.end())
  app.get('/jobs/health', { config: { authority: 'public' } }, ok)
  app.get('/site/*', { config: { authority: 'public' } }, ok).get('/api/*', ok)
  await app.ready()
  const files = Object.fromEntries(policies.map((policy, index) => [`${index}.json`, JSON.stringify(policy)]))
  const cwd = t.testdir({ ...files, 'app.json': JSON.stringify(app.authority.manifest()) })
  return { app, command: (...args) => run([...args, '--app', join(cwd, 'app.json')], { cwd }) }
}

const MOUNTS = { mounts: ['/jobs', '/site/admin'] }

t.test('explain gives the status that the server does, with mounts or without', async t => {
  for (const options of [MOUNTS, {}]) {
    const { app, command } = await setUp(t, options, policyOf(['GET /jobs/*'], ['* /jobs/secret']))
    for (const user of ['ana', 'ben', undefined]) {
      for (const line of [
        'GET /jobs/health', 'GET /jobs/secret', 'POST /jobs/secret', 'GET /site/admin', 'GET /site/a', 'GET /other'
      ]) {
        const { json } = await command('explain', '0.json', user ?? '-', ...line.split(' '), '--json')
        // Middleware that is not listed answers what the guard sends on to the not-found handler.
        const status = json.status === 404 && line.includes('/jobs') ? 200 : json.status
        t.equal(String(status), (await answerTo(app, line, user)).slice(0, 3), `${user}: ${line}`)
      }
    }
    const { json: { notes } } = await command('explain', '0.json', 'ana', 'GET', '/jobs/list', '--json')
    t.equal(notes.join().includes('lists no "mounts"'), options !== MOUNTS, 'and says what it cannot know')
  }
})

t.test('matrix, what, who and lint show a mount, and a route under one as guarded', async t => {
  const { command } = await setUp(
    t,
    MOUNTS,
    policyOf(['GET /jobs/*', 'POST /jobs/:id/retry', '* /site/admin/*', 'GET /api/*'])
  )
  const { json: { rows } } = await command('matrix', '0.json', '--json')
  const row = (method, route) => rows.find(each => each.method === method && each.route === route)
  const access = ['GET', 'POST', 'PUT'].map(method => row(method, '/jobs/*').cells[0].access)
  t.strictSame(access, ['full', 'partial', 'none'])
  const [health, site] = [row('GET', '/jobs/health'), row('GET', '/site/*')]
  t.strictSame([health.open, health.under, health.cells[0].access], [undefined, ['/jobs/*'], 'full'])
  t.strictSame([site.open, site.under], ['public', ['/site/admin/*']])
  const { stdout } = await command('matrix', '0.json')
  t.match(stdout, /GET +\/jobs\/\* +full +middleware\n[^]*public +guarded as middleware within \/site\/admin\/\*/)

  const accessOf = async user => {
    const { access } = (await command('what', '0.json', user, '--json')).json
    return access.map(({ resource, except }) => [resource, ...except].join(' except '))
  }
  t.strictSame(await accessOf('-'), ['/site/* except /site/admin/*'])
  t.strictSame(await accessOf('ana'), [
    '/api/*', '/jobs/*', '/jobs/:any/retry', '/jobs/health', '/site/* except /site/admin/*', '/site/admin/*'
  ])
  const { everyone, users } = (await command('who', '0.json', 'GET', '/jobs/health', '--json')).json
  t.strictSame([everyone, users.map(({ id }) => id)], [false, ['ana']])
  const found = (await command('lint', '0.json', '--json')).json.warnings.map(({ message }) =>
    message.replace(/reaches .* \//, 'reaches /'))
  t.strictSame(found, ['no role reaches /jobs/*'])
})

t.test('diff shows each change to what middleware or a proxy serves', async t => {
  const changes = async (options, before, after) => {
    const { command } = await setUp(t, options, policyOf(...before), policyOf(...after))
    const [{ access = [] } = {}] = (await command('diff', '0.json', '1.json', '--json')).json
    return access
      .filter(({ method }) => method !== 'HEAD')
      .map(({ change, method, url, doubt }) => [change, method, url, doubt].join(' ').trim())
  }
  t.strictSame(await changes(MOUNTS, [[]], [['POST /jobs/*']]), ['gained POST /jobs/'])
  const found = await changes(MOUNTS, [['POST /jobs/*']], [['POST /jobs/*', 'POST /Jobs/a']])
  t.strictSame(found, ['gained POST /Jobs/a'], 'another spelling')
  t.strictSame(
    await changes(MOUNTS, [['POST /jobs/a']], [['POST /:any/a']]).then(all => all.filter(each => /jobs/i.test(each))),
    ['gained POST /JOBS/a']
  )
  t.strictSame(
    await changes(MOUNTS, [[]], [['PROPFIND /jobs/a']]),
    ['gained PROPFIND /jobs/a'],
    'a method that Fastify does not list'
  )
  t.strictSame(await changes(MOUNTS, [['POST /jobs/*', 'POST /jobs/a']], [['POST /jobs/*']]), [])
  t.strictSame(
    await changes({}, [[], ['POST /jobs/list']], [[]]),
    ['gained POST /jobs/list'],
    'a deny rule on middleware that is not listed'
  )
  t.strictSame(
    await changes(MOUNTS, [['GET /api/hr;x'], ['GET /api/hr']], [['GET /api/hr;x']]).then(all => all[0]),
    'gained GET /api/hr%3Bx',
    'a semicolon'
  )
})

t.test('lint and matrix say so if the app lists no mounts', async t => {
  const { command } = await setUp(t, {}, policyOf())
  t.match((await command('lint', '0.json')).stdout, 'lists no "mounts"')
  t.match((await command('matrix', '0.json')).stderr, 'lists no "mounts"')
})
