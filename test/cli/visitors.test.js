import fc from 'fast-check'
import t from 'tap'
import { diff } from '../../dist/cli/diff/diff.js'
import { can } from '../../dist/ask/urls.js'
import { answerTo, exactly, rule } from '../helpers.js'
import { served, tested } from './served.js'
import { NOW, compiled, engineOf, role, routesOf } from './setting.js'

const note = open => ({ object: 'NOTE', fields: { open } })
const ROLES = {
  reader: role(['GET /articles/*', 'GET /jobs/*', note(true)], ['GET /articles/13']),
  admin: role(['* /*', note('*')])
}
const POLICY = { roles: ROLES, visitors: ['reader'], everyone: ['reader'], users: { ana: ['admin'] } }
const start = (t, policy = POLICY) => served(t, policy, `
  const { defineAuthObject } = await import('fastify-authority')
  const Note = defineAuthObject('NOTE', { open: { type: 'boolean' } })
  const taking = more => ({ config: { authority: { visitors: true, ...more } } })
  await guard(app, { objects: [Note], mounts: ['/jobs'] })
  app.get('/articles/:id', taking(), ok).put('/articles/:id', ok).get('/articles/drafts', ok)
  app.get('/jobs/feed', taking(), ok)
  app.get('/notes', taking({ resource: false, checks: [Note.check({ open: true })] }), ok)
  app.get('/secrets', taking({ resource: false, checks: [Note.check({ open: false })] }), ok)`)

t.test('explain and test give a visitor the status that the server does', async t => {
  const server = await start(t)
  const lines = [
    'GET /articles/1', 'GET /articles/13', 'GET /articles/drafts', 'PUT /articles/1', 'POST /articles/1',
    'GET /articles/a%2F..', 'GET /jobs/feed', 'GET /notes', 'GET /secrets'
  ]
  const real = []
  for (const line of lines) real.push((await answerTo(server.app, line)).slice(0, 3))
  t.strictSame(real, ['200', '401', '401', '401', '401', '400', '401', '200', '401'])
  t.strictSame(await tested(server, server.byManifest, '-', lines), real)

  const explain = async url => (await server.byManifest('explain', '-', 'GET', url)).stdout
  t.match(await explain('/articles/13'), /for a visitor, a deny rule covers it[^]*Rule +deny GET/)
  t.match(await explain('/secrets'), /for a visitor, the check on NOTE fails in the field open[^]*Nearest miss/)

  const cases = [true, false].map(open => ({ user: '-', ...note(open), allowed: open }))
  server.write('checks.json', JSON.stringify({ cases }))
  t.equal((await server.byManifest('test', 'checks.json')).code, 0)
})

t.test('who, what and matrix know visitors as -', async t => {
  const { byManifest } = await start(t)
  const json = async (...args) => (await byManifest(...args, '--json')).json
  t.hasStrict(await json('who', 'GET', '/articles/1'), {
    everyone: 'authenticated',
    users: [{ id: '-', role: 'reader' }, { id: 'ana', role: 'admin' }]
  })
  t.strictSame((await json('who', 'GET', '/articles/drafts')).users.map(({ id }) => id), ['ana'])

  const { roles, access } = await json('what', '-')
  t.strictSame(roles, ['reader'])
  t.strictSame(access.map(({ resource, except }) => [resource, ...except].join(' ')), [
    '/articles/:id /articles/13 /articles/drafts', '/notes'
  ])

  const matrix = await json('matrix')
  t.hasStrict(matrix.roles.at(-1), { name: '-', visitors: true })
  const open = matrix.rows.filter(({ cells }) => cells.at(-1).access !== 'none')
  t.strictSame(open.map(({ route, cells }) => `${route} ${cells.at(-1).access}`), ['/articles/:id partial', '/notes full'])
})

t.test('lint warns of a rule that gives visitors nothing, and notes what logging on may lose', async t => {
  const lint = async policy => (await (await start(t, policy)).byManifest('lint', '--json')).json
  const sound = await lint(POLICY)
  t.matchStrict(sound.warnings, exactly({ kind: 'no-visitors', message: /^allow GET \/jobs\/\* gives visitors nothing/ }))
  t.strictSame(sound.notes, [])

  const roles = { ...ROLES, muted: role([], ['* /articles/*']) }
  const losing = await lint({ ...POLICY, roles, everyone: ['muted'] })
  t.strictSame(losing.warnings.filter(({ kind }) => kind === 'unused-role'), [])
  t.notMatch(losing.warnings.map(({ message }) => message).join(), /allow GET \/articles\/\* opens nothing/)
  t.matchStrict(losing.notes, exactly(/only visitors have allow GET \/articles/, /only users have deny \* \/articles/))
})

t.test('diff shows what visitors gain, by a rule or by an object', async t => {
  const { byManifest, write } = await start(t, { ...POLICY, visitors: [] })
  write('next.json', JSON.stringify(POLICY))
  const { code, json: [difference, another] } = await byManifest('diff', 'next.json', '--json')
  t.strictSame([code, difference.kind, another], [1, 'visitors', undefined])
  const gets = difference.access.filter(({ method }) => method === 'GET')
  t.strictSame(gets.map(({ change, route }) => `${change} ${route}`), ['gained /articles/:id', 'gained /notes'])
  t.matchStrict(difference.listed, exactly({ kind: 'object-rule', change: 'added' }))
  t.match((await byManifest('diff', 'next.json')).stdout, /^visitors, who have no logon[^]*and for visitors\.\n$/)
})

t.test('diff never misses that visitors gained or lost a request, now or later', async t => {
  const lines = ['/:x', '/a/:x', '/a/b', '/b/*'].map(url => [`GET ${url}`, { access: 'rules', visitors: true }])
  const routes = routesOf([...lines, ['GET /c/:x', { access: 'objects', visitors: true }], 'GET /z/:x'])
  const words = ['a', 'b', 'c', 'z', 'A', 'ab', 'q', 'a%2Fb']
  const urls = words.flatMap(first => [`/${first}`, ...words.map(second => `/${first}/${second}`)])

  const steps = fc.array(fc.constantFrom('a', 'b', 'c', 'A', ':p', '$user.id', '$role.v'), { maxLength: 2 })
  const pattern = fc.tuple(steps, fc.constantFrom([], ['*'], ['a*'])).map(parts => rule(`GET /${parts.flat().join('/')}`))
  const rules = fc.record({ allow: fc.array(pattern, { maxLength: 3 }), deny: fc.array(pattern, { maxLength: 1 }) })
  const assignment = fc.record({
    role: fc.constantFrom('r', 's'),
    with: fc.record({ v: fc.constantFrom('a', 'q') }, { requiredKeys: [] }),
    from: fc.constant('2028-01-01')
  }, { requiredKeys: ['role', 'with'] })
  const parts = fc.record({ r: rules, s: rules, visitors: fc.array(assignment, { maxLength: 2 }) })
  const policyOf = ({ r, s, visitors }) => compiled({ roles: { r, s: { ...s, includes: 'r' } }, visitors })

  let changes = 0
  fc.assert(fc.property(parts, parts, fc.constantFrom('r', 's', 'visitors'), (first, other, key) => {
    const policies = [first, { ...first, [key]: other[key] }].map(policyOf)
    const found = diff(...policies, routes, NOW).find(({ kind }) => kind === 'visitors')
    const visitors = policies.map(policy => engineOf(policy).subject(undefined))
    return urls.every(url => {
      const [had, has] = visitors.map(visitor => can(routes, visitor, 'GET', url, {}))
      if (had === has) return true
      changes++
      const { url: route } = routes.find('GET', url, {}).route.spec
      return found?.access.some(each => each.route === route && each.change === (has ? 'gained' : 'lost')) === true
    })
  }), { seed: 1, numRuns: 200 })
  t.ok(changes > 200)

  const roles = { r: role(['GET /a/b']) }
  const starting = { visitors: [{ role: 'r', from: '2028-01-01' }] }
  const later = diff(compiled({ roles: { r: {} }, ...starting }), compiled({ roles, ...starting }), routes, NOW)
  t.hasStrict(later.find(({ kind }) => kind === 'visitors').access[0], { url: '/a/b', from: '2028-01-01T00:00:00.000Z' })
})
