import t from 'tap'
import { heldObjects } from '../../../dist/cli/questions/held-objects.js'
import { accessOf } from '../../../dist/cli/questions/what.js'
import { compiled, computedRefund, engineOf, refundOf, refundUpTo, routesOf } from '../setting.js'

function subjectOf (role, user = {}) {
  const policy = compiled({ roles: { role }, users: { ana: { roles: ['role'], ...user } } })
  return engineOf(policy).subject({ id: 'ana' })
}

function rows (routes, role, { open, ...user } = {}) {
  const access = accessOf(routesOf(routes, { open, withHead: true }), subjectOf(role, user))
  return access.map(({ methods, resource, constraints, by, except, checks }) =>
    [
      methods.join(),
      resource,
      constraints,
      by === 'rule' ? '' : by,
      ...except.map(each => `-${each}`),
      ...checks.map(each => `?${each}`)
    ].filter(Boolean).join(' '))
}

t.test('each open part of a route is listed with what deny rules take out of it', async t => {
  t.strictSame(rows(['GET,PUT /c/:id', 'GET /f/*', 'GET /shut'], {
    allow: ['GET /c/*', 'GET /c/1', 'PUT /c/$user.team', 'GET /f/rep*', 'GET /f/a/*'],
    deny: ['* /c/audit/*', 'PUT /c/b', 'GET /f/a']
  },
  { attributes: { team: ['a', 'b', '*'] } }), [
    'PUT /c/%2A', 'GET,HEAD /c/:id -/c/audit/*', 'PUT /c/a', 'GET,HEAD /f/a/* -/f/a', 'GET,HEAD /f/rep*'
  ])
})

t.test('twins are one row, and constraints are told apart', async t => {
  const listed = rows(
    ['POST /a', 'POST /a/', ['POST /a', { constraints: { host: 'x.test' } }], 'POST /o/:id?', 'POST /p/:name.pdf'],
    { allow: ['* /*'] }
  )
  t.strictSame(listed,
    ['POST /a', 'POST /a (host x.test)', 'POST /o', 'POST /o/:id', 'POST /p/:name.pdf'])
})

t.test('a value that a static sibling takes is judged on that sibling', async t => {
  const listed = rows(
    ['POST /j/:id', ['POST /j/all', { checks: [refundOf(1)] }]],
    { allow: ['POST /j/all', 'POST /j/1'] }
  )
  t.strictSame(listed, ['POST /j/1'])
})

t.test('routes that need no rule are listed, and a locked user has only the public ones', async t => {
  const routes = [
    ['POST /a', { access: 'public' }],
    ['POST /b', { access: 'authenticated' }],
    'POST /s/*',
    ['POST /x', { access: 'objects', checks: [computedRefund] }]
  ]
  const [role, open] = [{ allow: [refundUpTo(5)] }, ['/s/open/*']]
  t.strictSame(rows(routes, role, { open }), [
    'POST /a public',
    'POST /b authenticated',
    'POST /s/open/* public',
    'POST /x objects ?REFUND'
  ])
  t.strictSame(rows(routes, role, { open, locked: true }), ['POST /a public', 'POST /s/open/* public'])
  t.strictSame(
    rows(routes, {}),
    ['POST /a public', 'POST /b authenticated'],
    'a computed check that cannot pass shuts its route'
  )
})

t.test('objects are listed with the values of their variables', async t => {
  const role = {
    allow: [refundUpTo('$user.limit')],
    deny: [{ object: 'REFUND', fields: { amount: [13, { from: 1, to: 2 }, { from: 900 }] } }]
  }
  const found = heldObjects(subjectOf(role, { attributes: { limit: 50 } }))
    .map(({ effect, fields }) => `${effect} ${fields}`)
  t.strictSame(found,
    ['allow amount: to $user.limit = ["50"]', 'deny amount: 13, from 1 to 2, from 900'])
})

t.test('a row leaves out the routes that take requests from it and ask more of them', async t => {
  const [open, optional] = [{ access: 'public' }, { access: 'optional' }]
  const listed = rows(
    [
      ['POST /*', open],
      'POST /o/:id',
      ['POST /login', open],
      'PUT /p',
      ['POST /h', { constraints: { host: 'x.test' } }]
    ],
    {}
  )
  t.strictSame(listed,
    ['POST /* public -/o/:id', 'POST /login public'])
  const found = rows(
    [['POST /a/:id', optional], 'POST /a/drafts', 'POST /a/:id/log', 'POST /:kind/all', 'POST /*'],
    { allow: ['POST /a/drafts'] }
  )
  t.strictSame(found,
    ['POST /a/:id optional -/a/drafts', 'POST /a/drafts'])
  t.strictSame(rows(
    ['POST /j/:id', 'POST /j/new', ['POST /j/all', { checks: [refundOf(1)] }]],
    { allow: ['POST /j/:id'] }
  ),
  ['POST /j/:id -/j/all', 'POST /j/new'])
})
