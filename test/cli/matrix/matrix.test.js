import t from 'tap'
import { matrix } from '../../../dist/cli/matrix/matrix.js'
import { matrixCsv } from '../../../dist/cli/matrix/text.js'
import { Check } from '../../../dist/guard/rules/object.js'
import { NOW, compiled, role, routesOf } from '../setting.js'

const matrixOf = (roles, routes, settings) => matrix(compiled({ roles }), routesOf(routes, settings), NOW)
const table = (...given) => matrixOf(...given).rows.map(({ method, route, open, cells }) =>
  `${method} ${route} ${open ?? cells.map(({ access }) => access).join(' ')}`)
const cell = (route, ...rules) => matrixOf({ r: role(...rules) }, [route]).rows[0].cells[0].access

t.test('a cell says whether a role has all, some or none of a route', async t => {
  t.equal(cell('GET /o/:id', ['GET /o/*']), 'full')
  t.equal(cell('GET /o/:id', ['GET /o/*'], ['GET /o/:id/refund']), 'full', 'a deny on another route')
  for (const pattern of ['/o/1', '/o/1*', '/o/$user.id', '/o/$role.id']) {
    t.equal(cell('GET /o/:id', [`GET ${pattern}`]), 'partial', pattern)
  }
  t.equal(cell('GET /o/:id', ['GET /o/*'], ['GET /o/13']), 'partial')
  t.equal(cell('GET /o/:id', ['GET /o/*'], ['GET /o/$user.shut']), 'partial')
  t.equal(cell('GET /o/:id?', ['GET /o/:id']), 'partial', 'not without the optional parameter')
  t.equal(cell('GET /f/*', ['GET /f', 'GET /f/:a']), 'partial')
  t.equal(cell('GET /o/:id', ['POST /o/*', 'GET /o']), 'none')
  t.equal(cell('GET /o/:id', ['GET /o/1'], ['* /o/*']), 'none')
})

t.test('a rule for a static route opens nothing of its sibling', async t => {
  const found = table({ r: role(['GET /jobs/all']) }, ['GET /jobs/:id', 'GET /jobs/all'])
  t.strictSame(found, ['GET /jobs/:id none', 'GET /jobs/all full'])
})

t.test('checks count', async t => {
  const object = { name: 'PAY', fields: { currency: { type: 'string' } } }
  const pay = currency => ({ object: 'PAY', fields: { currency } })
  const roles = Object.fromEntries([
    [], [pay('GBP')], [pay('EUR')], [pay('*')], [pay('$user.currency')]
  ].map((rules, index) => [`r${index}`, role(['POST /*', ...rules])]))
  roles.denied = role([], [pay('EUR')], ['r3'])
  t.strictSame(table(roles, [
    ['POST /computed', { checks: [new Check(object, () => ({}))] }],
    ['POST /constant', { checks: [new Check(object, { currency: 'EUR' })] }],
    ['PUT /objects', { access: 'objects', checks: [new Check(object, () => ({}))] }]
  ]), [
    'POST /computed none partial partial full partial partial',
    'POST /constant none none full full partial none',
    'PUT /objects none partial partial full partial partial'
  ])
})

t.test('routes that need no role are marked', async t => {
  const routes = [
    ['GET /health', { access: 'public' }],
    ['GET /me', { access: 'authenticated' }],
    'GET /docs/*',
    'GET /files/*'
  ]
  const settings = { open: ['/docs/*', '/files/open/*'] }
  t.strictSame(table({ r: role() }, routes, settings), [
    'GET /docs/* public',
    'GET /files/* none',
    'GET /health public',
    'GET /me authenticated'
  ])
  t.strictSame(matrixOf({}, routes, settings).rows[1].openings, ['/files/open/*'])
})

t.test('HEAD and a trailing slash get a row only where they differ', async t => {
  const routes = ['GET /a', 'HEAD /a', 'GET /a/', 'HEAD /a/', 'GET /b', 'HEAD /b']
  t.strictSame(table({ r: role(['GET /a', 'HEAD /b']) }, routes), ['GET /a full', 'GET /b none', 'HEAD /b full'])
})

t.test('a cell names the rules behind it, those of included roles too', async t => {
  const { rows, rules } = matrixOf(
    { top: role([], ['* /o/13', 'GET /other'], ['base']), base: role(['GET /o/*', 'POST /o/*']) },
    ['GET /o/:id']
  )
  const found = rows[0].cells[0].rules
    .map(index => rules[index])
    .map(({ effect, role, text }) => `${role} ${effect} ${text}`)
  t.strictSame(found, ['base allow GET /o/*', 'top deny * /o/13'])
})

t.test('the roles that everyone holds at the time are marked', async t => {
  const policy = compiled({
    roles: { a: role([], [], ['b']), b: role(), c: role() },
    everyone: ['a', { role: 'c', until: '2026-01-01' }]
  })
  t.strictSame(matrix(policy, routesOf([]), NOW).roles.map(({ everyone }) => everyone), [true, true, false])
})

/** Each row's cells, with a * on those that `everyone` gives by itself. */
const withEveryone = (document, routes) => matrix(compiled(document), routesOf(routes), NOW).rows
  .map(({ cells }) => cells.map(({ access, everyone }) => everyone ? `${access}*` : access).join(' '))

t.test('a column is what a holder gets, with the roles of everyone', async t => {
  const article = owner => ({ object: 'ARTICLE', fields: { owner } })
  const checks = [new Check({ name: 'ARTICLE', fields: { owner: { type: 'string' } } }, () => ({}))]
  const roles = {
    member: role(['GET,DELETE /articles/:slug', article('$user.id')], ['GET /audit']),
    admin: role([article('*'), 'GET /articles/*', 'GET /audit']),
    deputy: role([article('$user.boss')]),
    banned: role([], ['DELETE /*'])
  }
  const routes = ['GET /articles/:slug', ['DELETE /articles/:slug', { checks }], 'GET /audit']
  const found = withEveryone({ roles, everyone: ['member'] }, routes)
  t.strictSame(found, ['full* full* full* full*', 'partial* full partial none', 'none none none none'])
  t.strictSame(withEveryone({ roles, everyone: [{ role: 'member', until: '2026-01-01' }] }, routes), [
    'full full none none',
    'partial none none none',
    'none full none none'
  ])
})

t.test('a role that everyone holds for some values may give its holder others', async t => {
  const document = {
    roles: { reader: role(['GET /shelf/$role.id']) },
    everyone: [{ role: 'reader', with: { id: 'open' } }]
  }
  t.strictSame(withEveryone(document, ['GET /shelf/:id']), ['partial'])
})

t.test('no CSV cell is a formula or breaks its row', async t => {
  const names = ['=1+1', '+1', '-1', '@SUM(A1)', ' =1', '\t=1', 'a;=1', 'a,"b"', 'a\r\nb']
  const roles = names.map(name => ({ name }))
  t.equal(
    matrixCsv({ roles, rows: [] }),
    'method,route,\'=1+1,\'+1,\'-1,\'@SUM(A1),\' =1,\\u{9}=1,"a;\'=1","a,""b""",a\\u{d}\\u{a}b,notes\r\n'
  )
})
