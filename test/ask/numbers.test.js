// Where a number can be taken two ways, an allow rule does not cover it and a deny rule does.
import t from 'tap'
import Type from 'typebox'
import { defineAuthObject } from 'fastify-authority'
import { guardedApp, policyOf } from '../helpers.js'
import { holding } from './asking.js'

const BIG = '1234567890123456789'
const NEIGHBOUR = Number('1234567890123456790')
const SURELY = { allow: true, not: false, deny: false, denyNot: true }
const SURELY_NOT = { allow: false, not: true, deny: true, denyNot: false }
const IN_DOUBT = { allow: false, not: false, deny: false, denyNot: false }

/** Whether a value gets in when a term stands in each of the four places. A filter must say as a check does. */
async function verdicts (t, schema, term, user, value) {
  const policies = {
    allow: { allow: [{ value: term }] },
    not: { allow: [{ value: { not: term } }] },
    deny: { allow: [{ value: '*' }], deny: [{ value: term }] },
    denyNot: { allow: [{ value: '*' }], deny: [{ value: { not: term } }] }
  }
  const found = {}
  for (const [name, rules] of Object.entries(policies)) {
    const { object, profileOf, filterOf } = await holding(t, { value: schema }, rules)
    found[name] = profileOf(user).can(object, { value })
    t.equal(filterOf(user).matches({ value }), found[name], `the filter agrees: ${name}`)
  }
  return found
}

t.test('an id is a number only in that number\'s own spelling', async t => {
  for (const schema of [Type.Integer(), Type.Number()]) {
    t.strictSame(await verdicts(t, schema, '$user.id', { id: '1000' }, 1000), SURELY)
    t.strictSame(await verdicts(t, schema, '$user.id', { id: '1001' }, 1000), SURELY_NOT)
    for (const id of ['1e3', '+1000', '1000.0', '01000']) {
      t.strictSame(await verdicts(t, schema, '$user.id', { id }, 1000), IN_DOUBT, id)
    }
  }
  for (const schema of [Type.Integer(), Type.Enum([1000, 2000]), Type.Union([Type.Integer(), Type.Null()])]) {
    t.strictSame(await verdicts(t, schema, '$user.org', { attributes: { org: '1000.0' } }, 1000), IN_DOUBT)
  }
})

t.test('the same holds among many assignments', async t => {
  const roles = ['1e3', '2000.0', '3000', BIG].map(org => ({ role: 'role', with: { org } }))
  const found = await verdicts(t, Type.Integer(), '$role.org', { roles }, 3000)
  t.strictSame(found, { ...SURELY, not: true, denyNot: false })
  for (const value of [1000, 2000, NEIGHBOUR]) {
    t.equal((await verdicts(t, Type.Integer(), '$role.org', { roles }, value)).allow, false, String(value))
  }
})

t.test('an amount may have zeros after its point, and the end of a range any spelling', async t => {
  const amountOf = (price, value) => verdicts(t, Type.Number(), '$user.price', { attributes: { price } }, value)
  t.strictSame(await amountOf('1.50', 1.5), SURELY)
  t.strictSame(await amountOf('500.00', 500), SURELY)
  t.strictSame(await amountOf('1e3', 1000), IN_DOUBT)
  t.strictSame(await amountOf('0.10000000000000001', 0.1), IN_DOUBT)
  t.strictSame(await verdicts(t, Type.Integer(), { to: '$user.x' }, { attributes: { x: '500.00' } }, 500), SURELY)
})

t.test('with: { price: 1.50 } in a file covers 1.5', async t => {
  const Item = defineAuthObject('ITEM', { price: Type.Number() })
  const folder = t.testdir({
    'policy.yaml': `roles: { buyer: { allow: [{ object: ITEM, fields: { price: $role.price } }] } }
users: { ana: [{ role: buyer, with: { price: 1.50 } }] }`
  })
  const app = await guardedApp(t, { objects: [Item], policy: `${folder}/policy.yaml` })
  t.equal(app.authority.profile('ana').can(Item, { price: 1.5 }), true)
})

t.test('past 2^53, equal numbers prove nothing', async t => {
  const largest = Number.MAX_SAFE_INTEGER
  t.strictSame(await verdicts(t, Type.Integer(), '$user.id', { id: String(largest) }, largest), SURELY)
  for (const id of [BIG, String(NEIGHBOUR)]) {
    t.strictSame(await verdicts(t, Type.Integer(), '$user.id', { id }, NEIGHBOUR), IN_DOUBT, id)
  }
  const upTo = { to: '$user.id' }
  for (const term of [NEIGHBOUR, upTo, { from: NEIGHBOUR }, { above: NEIGHBOUR }, { below: NEIGHBOUR }]) {
    t.strictSame(await verdicts(t, Type.Integer(), term, { id: BIG }, NEIGHBOUR), IN_DOUBT, JSON.stringify(term))
  }
  t.strictSame(await verdicts(t, Type.Integer(), -NEIGHBOUR, {}, -NEIGHBOUR), IN_DOUBT)
  t.strictSame(await verdicts(t, Type.Integer(), { from: 0 }, {}, NEIGHBOUR), SURELY, 'but their order holds')
  t.strictSame(await verdicts(t, Type.String(), '$user.id', { id: BIG }, BIG), SURELY, 'and text is exact')
})

t.test('the hint says to use text', async t => {
  const Row = defineAuthObject('ROW', { owner: Type.Integer() })
  const app = await guardedApp(t, { objects: [Row], policy: policyOf([Row.rule({ owner: '$user.id' })]) })
  t.throws(() => app.authority.profile({ id: BIG, roles: ['role'] }).assert(Row, { owner: NEIGHBOUR }))
  t.match(app.logs.at(-1).authority.hint, /past 2\^53.*make the field text/)
})

t.test('a number that has lost digits is nobody\'s id as text either', async t => {
  const rounded = String(NEIGHBOUR)
  t.strictSame(await verdicts(t, Type.String(), '$user.org', { attributes: { org: NEIGHBOUR } }, rounded), IN_DOUBT)

  const Row = defineAuthObject('ROW', { org: Type.String() })
  const users = { ana: [{ role: 'role', with: { org: NEIGHBOUR } }] }
  const app = await guardedApp(t, { objects: [Row], policy: { ...policyOf([Row.rule({ org: '$role.org' })]), users } })
  t.equal(app.authority.profile('ana').can(Row, { org: rounded }), false)
  await t.rejects(holding(t, { org: Type.String() }, { allow: [{ org: NEIGHBOUR }] }), /lost digits; write it as text/)
})

t.test('on a boolean field, text other than true and false is in doubt', async t => {
  const flagged = (flag, value) => verdicts(t, Type.Boolean(), '$user.flag', { attributes: { flag } }, value)
  t.strictSame(await flagged('true', true), SURELY)
  t.strictSame(await flagged('true', false), SURELY_NOT)
  t.strictSame(await flagged(1, true), IN_DOUBT)
  t.strictSame(await flagged('yes', false), IN_DOUBT)
})

t.test('in a range of dates, a variable that is not spelt as in ISO is in doubt', async t => {
  const day = Type.Union([Type.String({ format: 'date' }), Type.Null()])
  const times = ['T17:00:00+09:00', ' 17:00:00Z', 'T17:00:00', 'T9:00:00Z', 'T09:00Z', 'T093000Z', 'T24:00:00Z']
  const UNLIKE_ISO = ['2030-06-99', ...times.map(time => `2030-06-01${time}`)]
  const upTo = end => verdicts(t, day, { to: '$user.end' }, { attributes: { end } }, '2030-06-01')
  t.strictSame(await upTo('2030-06-01'), SURELY)
  t.strictSame(await upTo('2020-03-31'), SURELY_NOT)
  for (const end of ['2031', '2030-07', '2030-06-01T10:00:00Z', '2030-12-31T23:59:59.999Z']) {
    t.strictSame(await upTo(end), SURELY, end)
  }
  for (const end of ['31.03.2020', '2030-3-1', '2030-W09', '2030-06-1', '2030-152', '2030-31-03', ...UNLIKE_ISO]) {
    t.strictSame(await upTo(end), IN_DOUBT, end)
  }
})
