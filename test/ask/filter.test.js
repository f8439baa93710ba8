import assert from 'node:assert/strict'
import t from 'tap'
import Type from 'typebox'
import { DUMMY, defineAuthObject } from 'fastify-authority'
import { guardedApp, send } from '../helpers.js'
import { adminOfAcme, cannotFilter, holding } from './asking.js'
import { generate } from './cases.js'

const TEXT = Type.String()

// A condition read as docs/lists.md describes it, by code that shares nothing with the filter's.
const fold = text => text.normalize('NFD').toLowerCase().toUpperCase().toLowerCase()
  .replaceAll('ς', 'σ').normalize('NFD')

function holds (condition, row) {
  if (typeof condition === 'boolean') return condition
  if (condition.and) return condition.and.every(part => holds(part, row))
  if (condition.or) return condition.or.some(part => holds(part, row))
  if (condition.not) return !holds(condition.not, row)

  const { field, folded, prefix, in: list, ...ends } = condition
  const value = folded && typeof row[field] === 'string' ? fold(row[field]) : row[field]
  if (list) return list.includes(value)
  if (prefix !== undefined) return typeof value === 'string' && value.startsWith(prefix)
  return Object.entries(ends).every(([edge, limit]) => {
    return typeof value === typeof limit && {
      from: value >= limit,
      above: value > limit,
      to: value <= limit,
      below: value < limit
    }[edge]
  })
}

function isSimple (condition) {
  if (typeof condition === 'boolean') return false
  const parts = condition.and ?? condition.or
  if (parts) return parts.length > 1 && parts.every(isSimple)
  return 'not' in condition ? isSimple(condition.not) : Object.keys(condition).length > 1 && condition.in?.length !== 0
}

t.test('matches and condition agree with can() on random policies and rows', async t => {
  const { rows, questions } = await generate(t, 150, 1)
  const seen = { allowed: 0, refused: 0 }
  for (const { filter, can, fits, valuesOf, fixed, shown } of questions) {
    const condition = JSON.parse(JSON.stringify(filter.condition))
    const story = JSON.stringify({ condition, ...shown })
    assert.deepEqual(condition, filter.condition, story)
    assert.ok(typeof condition === 'boolean' || isSimple(condition), story)
    assert.ok(Object.keys(fixed).every(name => !JSON.stringify(condition).includes(`"field":"${name}"`)), story)
    for (const row of rows) {
      const expected = can(row)
      const answers = [filter.matches(valuesOf(row)), ...fits(row) ? [holds(condition, valuesOf(row))] : []]
      if (answers.includes(!expected)) assert.fail(`can() says ${expected} of ${JSON.stringify(row)} in ${story}`)
      seen[expected ? 'allowed' : 'refused']++
    }
  }
  t.ok(seen.allowed > seen.refused / 4 && seen.refused > seen.allowed / 4, 'the cases vary', seen)
})

t.test('a condition has the shape that the docs give', async t => {
  const fields = { activity: Type.Enum(['read', 'change']), plant: TEXT, amount: Type.Number() }
  const allow = [{ activity: 'read', plant: ['1000', '2000'], amount: { to: 500 } }]
  const { filterOf } = await holding(t, fields, { allow, deny: [{ activity: '*', plant: 'HR*', amount: '*' }] })
  t.strictSame(filterOf({}, { activity: 'read' }).condition, {
    and: [
      { field: 'plant', in: ['1000', '2000'] },
      { field: 'amount', to: 500 },
      { not: { field: 'plant', prefix: 'hr', folded: true } }
    ]
  })
  t.equal(filterOf({}, { activity: 'change' }).condition, false)
  t.equal(filterOf({}, { activity: DUMMY, plant: '1000', amount: 5 }).condition, true)
})

t.test('10,000 assignments that differ in one variable make one list', async t => {
  const Thing = defineAuthObject('THING', { tenant: TEXT, plant: TEXT })
  const plants = Array.from({ length: 10_000 }, (_, index) => `p${index}`)
  const allow = [
    Thing.rule({ tenant: '$role.tenant', plant: '$role.plant' }),
    { method: 'GET', resource: '/$role.tenant/$role.plant' }
  ]
  const users = { ana: plants.map(plant => ({ role: 'role', with: { tenant: 'acme', plant } })) }
  const app = await guardedApp(t, { policy: { roles: { role: { allow } }, users }, objects: [Thing] })
  app.get('/:tenant/:plant', async () => '')

  const expected = { and: [{ field: 'tenant', in: ['acme'] }, { field: 'plant', in: plants }] }
  for (const asked of [[Thing], ['GET', '/:tenant/:plant']]) {
    t.equal(JSON.stringify(app.authority.profile('ana').filter(...asked).condition), JSON.stringify(expected))
  }
})

t.test('2,000 roles with the same rules, one for each organisation, give the condition of one such role', async t => {
  const Doc = defineAuthObject('DOC', { org: TEXT, shared: Type.Boolean(), owner: TEXT })
  const orgs = Array.from({ length: 2000 }, (_, index) => `org${index}`)
  const roleFor = org => ({
    allow: [
      Doc.rule({ org, shared: true, owner: '*' }),
      Doc.rule({ org, shared: '*', owner: '$user.id' }),
      { method: 'GET', resource: `/orgs/${org}/docs/open-*` }
    ],
    deny: [Doc.rule({ org, shared: '*', owner: 'root' })]
  })
  const roles = Object.fromEntries(orgs.flatMap(org => [[`own-${org}`, roleFor('$role.org')], [org, roleFor(org)]]))
  const app = await guardedApp(t, { policy: { roles }, objects: [Doc] }, { logger: false })
  app.get('/orgs/:org/docs/:id', async () => '')

  const inOrgs = { field: 'org', in: orgs }
  const byObject = {
    and: [
      { or: [{ and: [{ field: 'shared', in: [true] }, inOrgs] }, { and: [{ field: 'owner', in: ['ana'] }, inOrgs] }] },
      { not: { and: [{ field: 'owner', in: ['root'], folded: true }, { ...inOrgs, folded: true }] } }
    ]
  }
  const byRoute = { and: [{ field: 'id', prefix: 'open-' }, inOrgs] }
  for (const [how, assign] of Object.entries({
    'one role': org => ({ role: 'own-org0', with: { org } }),
    'a role each, with a variable': org => ({ role: `own-${org}`, with: { org } }),
    'a role each, with a value': org => org
  })) {
    const profile = app.authority.profile({ id: 'ana', roles: orgs.map(assign) })
    // tap takes minutes to print the difference of two large objects.
    t.ok(JSON.stringify(profile.filter(Doc).condition) === JSON.stringify(byObject), how)
    t.ok(JSON.stringify(profile.filter('GET', '/orgs/:org/docs/:id').condition) === JSON.stringify(byRoute), how)
  }
})

t.test('a row of another organisation than the given one does not match', async t => {
  const { byObject, byRoute } = await adminOfAcme(t)
  for (const filterIn of [byObject, byRoute]) {
    const matches = (given, row) => filterIn(given).matches({ id: 1, ...row })
    for (const org of ['bolt', 'ACME', '7', null, ['acme'], { id: 'acme' }]) {
      t.equal(matches('acme', { org }), false, JSON.stringify(org))
    }
    t.equal(matches('acme', { org: 'acme' }), true)
    t.equal(matches('acme', {}), true, 'the row need not have the name')
    t.equal(matches('acme', { action: 'closed the issue' }), true, 'no role is held per action')
    t.strictSame([7, 7n, 8, '07'].map(org => matches('7', { org })), [true, true, false, false])
  }
  t.equal(byObject(DUMMY).matches({ org: 'bolt' }), true)
})

t.test('a value that does not fit, undefined too, matches no row', async t => {
  const { filterOf } = await holding(t, { a: TEXT, constructor: TEXT }, { allow: [{ a: '*', constructor: '*' }] })
  const row = { a: 'x', constructor: 'x' }
  t.equal(filterOf().matches(row), true)
  for (const a of [undefined, null, 7, ['x']]) {
    t.equal(filterOf({}, { a }).condition, false, `fixed as ${a}`)
    t.equal(filterOf().matches({ ...row, a }), false, `held as ${a}`)
  }
  t.equal(filterOf().matches({ ...row, a: DUMMY }), false, 'a row cannot leave a field unchecked')
  t.equal(filterOf().matches(undefined), false)
  t.equal(filterOf({}, new class { get a () { return 7 } }()).condition, false, 'a getter fixes a field, as in a check')
})

t.test('a schema may be any that a check takes', async t => {
  const schemas = [
    {},
    { type: ['integer', 'null'] },
    { type: 'string', oneOf: [{ const: '7' }, { minLength: 2 }] },
    Type.Union([Type.Integer(), Type.Literal(7.5)])
  ]
  for (const schema of schemas) {
    const { object, profileOf, filterOf } = await holding(t, { a: schema }, { allow: [{ a: { not: '$user.x' } }] })
    const user = { attributes: { x: [7] } }
    const rows = ['7', '77', 7, 7.5, 8, true, null].map(a => ({ a }))
    t.strictSame(
      rows.filter(filterOf(user).matches), rows.filter(row => profileOf(user).can(object, row)), JSON.stringify(schema)
    )
  }
})

t.test('a slip in the call throws, whoever the user is', async t => {
  const { filterOf, profileOf } = await holding(t, { plant: TEXT }, {})
  t.throws(() => filterOf({}, { plnt: 'a' }), cannotFilter('THING has no "plnt"; did you mean "plant"?'))
  t.throws(() => filterOf({}, null), cannotFilter('must be an object'))
  t.throws(() => profileOf().filter(defineAuthObject('OTHER', {})), /OTHER, which is not in the "objects" option/)
})

t.test('a filter is of one moment', async t => {
  const { filterOf } = await holding(t, { plant: TEXT }, { allow: [{ plant: '$user.x' }] })
  const x = ['a']
  const filter = filterOf({ attributes: { x } })
  x.push('b')
  t.strictSame([filter.condition, filter.matches({ plant: 'b' })], [{ field: 'plant', in: ['a'] }, false])
})

t.test('nobody has no rows, and report mode changes no filter', async t => {
  const Thing = defineAuthObject('THING', { plant: TEXT })
  const policy = { roles: { role: { allow: [Thing.rule({ plant: 'a' })] } }, everyone: ['role'] }
  const app = await guardedApp(t, { policy, objects: [Thing], mode: 'report' })
  const conditions = async ({ authority }) => [
    authority.filter(Thing).condition,
    authority.filter('GET', '/things').condition
  ]
  app.get('/things', conditions)
  app.get('/public', { config: { authority: 'public' } }, conditions)
  t.strictSame((await send(app, 'GET /things', 'ana')).json(), [{ field: 'plant', in: ['a'] }, false])
  t.strictSame((await send(app, 'GET /public')).json(), [false, false])
})
