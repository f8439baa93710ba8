import assert from 'node:assert/strict'
import t from 'tap'
import Type from 'typebox'
import { toPrisma } from 'fastify-authority/prisma'
import { allBut, cannotFilter, holding, orNull, routeFilter } from './asking.js'
import { Mixed, generate } from './cases.js'

// What toPrisma gives and refuses. test/stores puts it to Prisma itself.

const TEXT = Type.String()
const UUID = '0a000000-0000-4000-8000-00000000000f'
const dialect = 'postgres'
const only = name => ({ allow: [{ name }] })
const either = (column, value) => ({ OR: [{ [column]: { equals: value } }, { [column]: { not: value } }] })

async function whereOf (t, schema, rules, name = 'c') {
  const { filterOf } = await holding(t, { name: schema }, rules)
  const { AND: [where, ...more], ...rest } = toPrisma(filterOf(), { dialect, fields: { name } })
  assert.deepEqual([more, rest], [[], {}])
  return where
}

t.test('options that are wrong throw, even for a user who has no row', async t => {
  const { filterOf } = await holding(t, { name: TEXT, size: Type.Number() }, {})
  const fields = { name: 'name', size: 'size' }
  const refuses = (options, message) => t.throws(() => toPrisma(filterOf(), options), cannotFilter(message))

  for (const other of [undefined, 'mysql', 'sqlite']) refuses({ dialect: other, fields }, /toSql\(\) with \$queryRaw/)
  refuses({ dialect }, /"fields" must be an object/)
  const paths = [
    undefined, '', 'a..b', 'NOT', 'a.OR', '__proto__', 7, {}, { path: 'a', sql: 'a' }, { path: 'a', required: 1 }
  ]
  for (const name of paths) refuses({ dialect, fields: { ...fields, name } }, /must give a path .* for "name"/)
  refuses({ dialect, fields: { ...fields, name: { path: 'a', type: 'timestamp' } } }, /must be 'integer' or 'uuid'/)
  refuses({ dialect, fields: { ...fields, size: { path: 'a', type: 'integer' } } }, /"size" holds a number/)

  t.throws(() => toPrisma(filterOf(), { dialect, field: fields }), /toPrisma\(\) has no option "field"/)
  t.throws(() => toPrisma({ condition: true }, { dialect, fields }), cannotFilter(/toPrisma\(\) takes what/))
  const closed = filterOf({}, { name: 'a', size: 1 })
  t.throws(() => toPrisma(closed, { dialect, fields: {} }), cannotFilter(/needs at least one of the filter's fields/))
})

t.test('what Prisma cannot compare as a check does is refused', async t => {
  const refuses = (rules, name, message) => t.rejects(whereOf(t, TEXT, rules, name), cannotFilter(message))
  await refuses(only({ from: 'a' }), 'c', /a range of text for "name"/)
  await refuses(allBut('vi\u1ec7t'), 'c', /cannot sort them/)
  for (const [type, name] of [['integer', '7*'], ['integer', '-*'], ['uuid', '0a*'], ['uuid', { to: 'b' }]]) {
    await refuses(only(name), { path: 'c', type }, /stored as a key/)
  }
})

t.test('"no row" and "every row" are said of a column, since Prisma drops an empty clause', async t => {
  t.strictSame(await whereOf(t, TEXT, {}), { c: { in: [] } })
  t.strictSame(await whereOf(t, Type.Boolean(), {}), { c: { equals: true, not: true } })
  t.strictSame(await whereOf(t, TEXT, only('*')), either('c', ''))
  const present = { c: { not: null } }
  t.strictSame(await whereOf(t, orNull(TEXT), only(['*', null])), { OR: [present, { NOT: present }] })
})

t.test('null is asked for by name, and never of a required column', async t => {
  t.strictSame(await whereOf(t, orNull(TEXT), only(null), 'a.b.c'), {
    NOT: { a: { is: { b: { is: { c: { not: null } } } } } }
  })
  t.strictSame(await whereOf(t, orNull(TEXT), only('*')), { c: { not: null } })
  t.strictSame(await whereOf(t, orNull(TEXT), only('*'), { path: 'c', required: true }), either('c', ''))
})

t.test('an allow compares text exactly, and a deny by each spelling, with no wildcard', async t => {
  t.strictSame(await whereOf(t, TEXT, only(['a_', 'b%*'])), {
    OR: [{ c: { in: ['a_'] } }, { c: { startsWith: 'b\\%' } }]
  })
  t.strictSame(await whereOf(t, TEXT, allBut('K_')), {
    NOT: { OR: ['k\\_', '\u212a\\_'].map(equals => ({ c: { equals, mode: 'insensitive' } })) }
  })
})

t.test('a key is sent as its type, and a value that no key spells is left out', async t => {
  const integers = ['7', '07', 'x*', '9007199254740993', '9223372036854775808']
  const of = (type, values) => whereOf(t, TEXT, only(values), { path: 'c', type })
  t.strictSame(await of('integer', integers), { c: { in: [7, 9007199254740993n] } })
  t.strictSame(await of('uuid', [UUID, UUID.toUpperCase()]), { c: { in: [UUID] } })
})

t.test('a fraction is compared so that an Int column may cut it off', async t => {
  const asSent = (_, value) => value.d === undefined ? value : value.toFixed()
  const of = async name => JSON.parse(JSON.stringify(await whereOf(t, Type.Number(), only(name)), asSent))
  t.strictSame(await of([1, 1.5]), { OR: [{ c: { in: [1] } }, { c: { equals: '1.5', not: 1 } }] })
  t.strictSame(await of({ above: 1, to: 3 }), { AND: [{ c: { gt: 1 } }, { c: { lte: 3 } }] })
  t.strictSame(await of({ from: 1.5 }), { OR: [{ c: { gte: 2 } }, { AND: [{ c: { gte: '1.5' } }, { c: { gt: 1 } }] }] })
  t.strictSame(await of({ below: 1.5 }), { OR: [{ c: { lte: 1 } }, { AND: [{ c: { lt: '1.5' } }, { c: { lt: 2 } }] }] })
})

t.test('no fraction is sent for a field of integers, since a BigInt column refuses one', async t => {
  const { filterOf } = await holding(t, { name: Type.Integer() }, only({ to: '$user.x' }))
  const where = toPrisma(filterOf({ attributes: { x: 1.5 } }), { dialect: 'postgres', fields: { name: 'c' } })
  t.strictSame(where, { AND: [{ c: { lte: 1 } }] })
  t.strictSame(await whereOf(t, Type.Integer(), only([1, 2])), { c: { in: [1, 2] } })
})

t.test('a parameter must be one whole segment', async t => {
  const faults = [
    { OR: ['', '.', '..'].map(equals => ({ c: { equals } })) }, { c: { contains: '/' } }, { c: { contains: '\\\\' } }
  ]
  t.strictSame(toPrisma(await routeFilter(t), { dialect, fields: { id: 'c' } }), { AND: [{ NOT: { OR: faults } }] })
})

t.test('a random filter has no empty clause, no list under a NOT, and ignores case only under one', async t => {
  function check (clause, isNegated) {
    assert.ok(Object.keys(clause).length > 0)
    for (const [key, inner] of Object.entries(clause)) {
      assert.notEqual(inner, undefined)
      if (key === 'in') assert.ok(!isNegated)
      else if (key === 'mode') assert.ok(isNegated)
      else if (inner !== null && typeof inner === 'object') check(inner, isNegated !== (key === 'NOT'))
    }
  }

  const { questions } = await generate(t, 100, 4)
  let checked = 0
  for (const { filter, columns } of questions.filter(({ object }) => object !== Mixed)) {
    const fields = Object.fromEntries(
      Object.entries(columns).map(([name, column]) => [name, { path: column.sql ?? column, type: column.type }])
    )
    try {
      check(toPrisma(filter, { dialect, fields }), false)
      checked++
    } catch (error) {
      if (error.code !== 'FST_AUTHORITY_INVALID_FILTER') throw error
    }
  }
  t.ok(checked > 100, 'most are not refused')
})
