import t from 'tap'
import { lint } from '../../../dist/cli/lint/lint.js'
import { unmatchedRules } from '../../../dist/describe/unmatched.js'
import { answerTo, exactly, guardedApp, ok, policyOf } from '../../helpers.js'
import { NOW, compiled, computedRefund, refundOf, refundUpTo, routesOf } from '../setting.js'

function warnings (kind, routes, roles, { open, tokenRoles = [], ...rest } = {}) {
  const options = { routes: routes && routesOf(routes, { open, withHead: true }), at: NOW, tokenRoles }
  const found = lint(compiled({ roles, ...rest }), options)
  return found.filter(warning => warning.kind === kind).map(({ message }) => message)
}

t.test('a rule that covers no route is named with the nearest one', async t => {
  const routes = ['GET /shop/orders', 'GET,DELETE /shop/orders/:id', 'POST /shop/orders/:id/refund', 'GET /shop/menu']
  for (const [allow, hint] of [
    ['GET /shop/ordres/:id', 'the nearest is GET /shop/orders/:id'],
    ['POST /orders/:id/refund', 'the nearest is POST /shop/orders/:id/refund'],
    ['GET /shop/Menu', 'the nearest is GET /shop/menu'],
    ['GET /shop/order/*', 'the nearest is GET /shop/orders'],
    ['PUT /shop/orders/7', 'the routes there have only GET, HEAD, DELETE']
  ]) t.strictSame(warnings('no-route', routes, { r: { allow: [allow] } }), [`allow ${allow} covers no route; ${hint}`])
  t.matchStrict(
    warnings('no-route', routes, { r: { deny: ['* /shop/orders/:id/refnd', '* /shop/orders/13/refnd'] } }),
    { length: 2 }
  )
})

t.test('a rule that a request can meet is not said to cover no route', async t => {
  for (const [route, role] of [
    ['GET /a/', { allow: ['GET /a', 'HEAD /a/', '* /*', 'GET /a/*', 'GET /a*', 'GET /:x', 'GET /$user.id'] }],
    ['GET /a/:id?', { allow: ['GET /a', 'GET /a/1'] }],
    ['GET /files/*', { allow: ['GET /files', 'GET /files/a/b/c'] }],
    ['GET /files*', { allow: ['GET /files-old/a', 'GET /f*', 'GET /*'] }],
    ['GET /Vault', { deny: ['GET /vAULT'] }],
    ['GET /files/:name', { deny: ['GET /files/hr/pay'] }],
    [['GET /a', { constraints: 'custom' }], { allow: ['GET /a'] }],
    [['GET /assets/*', { access: 'public' }], { allow: ['GET /assets/*'] }]
  ]) {
    t.strictSame(
      unmatchedRules(compiled({ roles: { role } }), routesOf([route], { withHead: true }).all),
      [],
      String(route)
    )
  }
})

t.test('a wildcard route does not hide a misspelt rule', async t => {
  const routes = [['GET /*', { access: 'public' }], 'GET /orders', 'POST /files*']
  t.strictSame(warnings('no-route', routes, { r: { allow: ['GET /ordres', 'POST /flies'] } }), [
    'allow GET /ordres covers no route but the public GET /*; the nearest is GET /orders',
    'allow POST /flies covers no route; the nearest is POST /files*'
  ])
})

t.test('a deny rule on routes that no rule governs is said to refuse no one', async t => {
  const routes = [
    ['GET /health', { access: 'public' }],
    ['GET /me', { access: 'authenticated' }],
    'GET /docs/json',
    'GET /a'
  ]
  const warned = warnings(
    'ungoverned',
    routes,
    { r: { allow: ['GET /me'], deny: ['GET /health', 'GET /me', 'GET /docs/*', 'GET /*'] } },
    { open: ['/docs/*'] }
  )
  t.strictSame(warned, [
    'deny GET /health refuses no one, as GET /health is public',
    'deny GET /me refuses no one, as GET /me is open to every authenticated user',
    'deny GET /docs/* refuses no one, as GET /docs/json is public'
  ])
})

t.test('a route that no role reaches is named once, whatever its twins', async t => {
  const routes = ['GET,PUT /a', 'GET /a/', 'GET /b', 'GET /c', 'GET /docs/:page', 'GET /o/:id?', [
    'GET /d',
    { constraints: { version: '2.0.0' } }
  ],
  ['GET /e', { access: 'public' }], ['GET /f', { access: 'authenticated' }]]
  const roles = { r: { allow: ['GET /b', 'GET /o'] }, s: { allow: ['GET /c'], deny: ['GET /c'] } }
  t.strictSame(warnings('unreached', routes, roles, { open: ['/docs/*'] }),
    ['no role reaches GET, PUT /a', 'no role reaches GET /c', 'no role reaches GET /d (version 2.0.0)'])
})

t.test('a route whose check no rule can pass is unreached', async t => {
  const routes = [
    ['POST /a', { access: 'objects', checks: [refundOf(900)] }],
    ['POST /b', { access: 'objects', checks: [computedRefund] }]
  ]
  const warned = warnings('unreached', routes, { r: { allow: [refundUpTo(500)] } })
  t.strictSame(warned, ['no role reaches POST /a, as no rule passes its check on REFUND'])
  t.strictSame(warnings('unreached', routes, { r: { allow: [refundUpTo('$user.limit')] } }), [])
  t.equal(warnings('unreached', routes, { r: {} }).length, 2)
})

t.test('an allow rule is cancelled only if every holder loses all of it', async t => {
  const routes = ['GET,POST /a/:id', 'GET /a/me', 'GET /f/*', 'GET /p/:name.pdf']
  const isCancelled = (roles, rest) => warnings('cancelled', routes, roles, rest).length > 0
  for (const [allow, deny, expected] of [
    ['GET /a/1', ['* /a/*'], true],
    ['GET /a/x', ['GET /A/X'], true],
    ['* /a/:id', ['GET /a/:id', 'POST /a/:id'], true],
    ['GET /f/x/*', ['GET /f/x', 'GET /f/x/:y/*'], true],
    ['GET /f/report-1*', ['GET /f/report*'], true],
    ['POST /a/$user.id', ['POST /a/$user.id'], true],
    ['GET /p/a.pdf', ['GET /p/:any'], true],
    ['* /a/:id', ['GET /a/:id'], false],
    ['GET /a/:id', ['HEAD /a/:id'], false],
    ['GET /a/:id', ['GET /a/1', 'GET /a/me'], false],
    ['GET /f/*', ['GET /f', 'GET /f/:a/:b/*'], false],
    ['GET /f/r*', ['GET /f/r/*'], false],
    ['POST /a/1', ['POST /a/$user.tenant'], false],
    ['POST /a/$user.team', ['POST /a/$user.Team'], false]
  ]) t.equal(isCancelled({ r: { allow: [allow], deny } }), expected, `${allow} by ${deny}`)

  const [r, ban] = [{ allow: ['GET /a/1'] }, { deny: ['GET /a/*'] }]
  t.ok(isCancelled({ r: { ...r, includes: 'ban' }, ban }), 'by an included role')
  t.ok(isCancelled({ r, ban }, { everyone: ['ban'] }), 'by a role of everyone')
  t.notOk(isCancelled({ r, ban }, { everyone: [{ role: 'ban', until: '2030-01-01' }] }), 'not by one that ends')
  t.notOk(isCancelled({ r, ban: { ...ban, includes: 'r' } }), 'not by a role that narrows it')
})

t.test('a :name that also opens a static sibling is allowed, and warned of', async t => {
  const app = await guardedApp(t, { policy: policyOf(['GET /jobs/:id']) })
  app.get('/jobs/:id', ok).get('/jobs/all', ok)
  t.equal(await answerTo(app, 'GET /jobs/all', 'ana'), '200')

  const routes = ['GET /jobs/:id', 'GET /jobs/all', 'POST /jobs/new', ['GET /jobs/help', { access: 'public' }]]
  const siblings = role => warnings('static-sibling', routes, { role })
  t.strictSame(siblings({ allow: ['GET /jobs/:id'] }), [
    'allow GET /jobs/:id also opens GET /jobs/all; deny that, or allow it by name if it is meant'
  ])
  t.strictSame(siblings({ allow: ['GET /jobs/:id', 'GET /jobs/all'] }), [])
  t.strictSame(siblings({ allow: ['GET /jobs/:id'], deny: ['GET /jobs/all'] }), [])
  t.strictSame(siblings({ allow: ['GET /jobs/*', 'GET /jobs/7'] }), [])
  const warned = warnings('static-sibling', ['GET /a/list', 'GET /b/list'], { r: { allow: ['GET /:any/list'] } })
  t.strictSame(warned, [], 'no route has a parameter there')
})

t.test('a role is unused only where the policy hands roles out', async t => {
  const roles = { held: { includes: 'included' }, included: {}, common: {}, idle: {} }
  const rest = { users: { ana: ['held'] }, everyone: ['common'] }
  t.matchStrict(warnings('unused-role', undefined, roles, rest), exactly(/"idle"/))
  t.strictSame(warnings('unused-role', undefined, roles, { ...rest, tokenRoles: ['idle'] }), [])
  t.strictSame(warnings('unused-role', undefined, roles, { users: { eve: { locked: true } } }), [])
})

t.test('an assignment has expired once its last day is over', async t => {
  const users = {
    ana: [{ role: 'r', until: '2027-01-31' }],
    ben: [{ role: 'r', until: '2027-02-01' }, { role: 'r', from: '2030-01-01' }]
  }
  t.strictSame(warnings('expired', undefined, { r: {} }, { users, everyone: [{ role: 'r', until: '2020-05-05' }] }),
    ['the assignment of "r" to everyone ended on 2020-05-05', 'the assignment of "r" to "ana" ended on 2027-01-31'])
})

t.test('the plugin logs the rules that cover no route, at start-up and on reload', async t => {
  const policy = policyOf(['GET /a', 'GET /gone'])
  const app = await guardedApp(t, { policy })
  await app.get('/a', ok).ready()
  policy.roles.role.deny.push({ method: 'GET', resource: '/lost' })
  await app.authority.reload()
  const resources = app.logs
    .filter(({ msg }) => /cover no route/.test(msg))
    .map(({ rules }) => rules.map(({ resource }) => resource))
  t.strictSame(resources, [['/gone'], ['/gone', '/lost']])
})
