import t from 'tap'
import { answerTo, exactly, policyOf } from '../helpers.js'
import { explained, served, tested } from './served.js'

const POLICY = {
  ...policyOf(['PUT /articles/:id', 'GET /jobs/*', 'GET /misspelt'], ['GET /articles/13']),
  users: { ana: ['role'], ben: { locked: true } }
}
const start = t => served(t, POLICY, `
  const optional = { config: { authority: 'optional' } }
  await guard(app, { mounts: ['/jobs'] })
  app.get('/articles/:id', optional, ok).put('/articles/:id', ok).get('/feed', optional, ok).get('/jobs/feed', optional, ok).get('/*', optional, ok)`)

t.test('explain and test give the status that the server does', async t => {
  const server = await start(t)
  const lines = [
    'GET /articles/13', 'PUT /articles/1', 'POST /articles/1', 'POST /feed', 'GET /articles/a%2F..', 'GET /jobs/feed',
    'GET /other', 'POST /other'
  ]
  for (const user of [undefined, 'ana', 'ben']) {
    const real = []
    for (const line of lines) real.push((await answerTo(server.app, line, user)).slice(0, 3))
    t.strictSame(await tested(server, server.byManifest, user, lines), real, String(user))
  }
  t.equal(await explained(server.byManifest, 'GET /feed', 'ben'), '401')
  const { stdout } = await server.byManifest('explain', '-', 'GET', '/feed')
  t.match(stdout, /^200 OK: the route is open with a logon or without\n[^]*a locked user gets 401/)
})

t.test('who, what, matrix and lint show that no logon is needed', async t => {
  const { byManifest } = await start(t)
  const json = async (...args) => (await byManifest(...args, '--json')).json
  t.matchStrict(await json('who', 'GET', '/feed'), {
    everyone: 'public',
    roles: { length: 0 },
    users: exactly({ id: 'ana' }),
    notes: exactly(/optional/)
  })
  t.matchStrict(
    await json('who', 'GET', '/jobs/feed'),
    { everyone: false, roles: exactly({ role: 'role' }) },
    'a mount still asks for its rule'
  )
  t.matchStrict(await json('who', 'GET', '/articles/a%2F..'), { everyone: false, users: { length: 0 } })

  const open = async user =>
    (await json('what', user)).access.map(({ resource, by, except }) => [resource, by, ...except].join(' '))
  t.strictSame(await open('-'), ['/* optional /jobs/* /jobs/feed', '/articles/:id optional', '/feed optional'])
  t.strictSame(await open('ben'), [])

  const rows = (await json('matrix')).rows.filter(({ method, mount }) => method === 'GET' && !mount)
  const found = rows.map(({ route, open, cells }) => `${route} ${open ?? cells[0].access}`)
  t.strictSame(found, ['/* optional', '/articles/:id optional', '/feed optional', '/jobs/feed full'])

  t.matchStrict((await json('lint')).warnings, exactly(
    { message: /GET \/misspelt covers no route but the optional GET \/\*/ },
    { message: /deny GET \/articles\/13 refuses no one, as GET \/articles\/:id is open with a logon or without/ },
    { message: /^no role reaches POST, .* \/jobs\/\*$/ }
  ))
})

t.test('diff shows what lifting a lock opens, and nothing for a rule that has no say', async t => {
  const { byManifest, write } = await start(t)
  const changes = async policy => {
    write('next.json', JSON.stringify(policy))
    const differences = (await byManifest('diff', 'next.json', '--json')).json
    return differences.flatMap(({ names, access }) =>
      access.filter(({ method }) => method === 'GET').map(({ change, route }) => `${names} ${change} ${route}`))
  }
  const found = await changes({ ...POLICY, users: { ana: ['role'] } })
  t.strictSame(found, ['ben gained /articles/:id', 'ben gained /feed', 'ben gained /*'])
  t.strictSame(
    await changes({ ...POLICY, roles: policyOf(['PUT /articles/:id', 'GET /jobs/*', 'GET /feed']).roles }),
    []
  )
})
