import t from 'tap'
import Type from 'typebox'
import { toMongo } from 'fastify-authority/mongo'
import { allBut, cannotFilter, holding, orNull, routeFilter } from './asking.js'

// What toMongo gives and refuses. test/stores puts it to MongoDB itself.

const TEXT = Type.String()
const NEVER = { $nor: [{}] }
const SAFE = { $type: ['int', 'long', 'double'], $gte: -Number.MAX_SAFE_INTEGER, $lte: Number.MAX_SAFE_INTEGER }
const only = name => ({ allow: [{ name }] })
const noArrayAt = (...paths) => ({ $nor: paths.map(path => ({ [path]: { $type: 'array' }, $nor: [NEVER] })) })

class ObjectId {
  constructor (hex) { this.hex = hex }
  toHexString () { return this.hex }
}

class UUID extends ObjectId {
  toBinary () { return this }
}

/** The clauses that a document must all meet. */
async function clausesOf (t, schema, rules, name = 'c') {
  const { filterOf } = await holding(t, { name: schema }, rules)
  return toMongo(filterOf(), { fields: { name } }).$and[0].$and
}

/** PCRE's pattern as JavaScript spells it. */
function regExpOf ({ $regex, $options = '' }) {
  const source = $regex.replaceAll('\\z', '$').replaceAll('\\x{', '\\u{').replaceAll('\\-', '\\x2d')
  return new RegExp(source, `u${$options}`)
}

/** Whether a text meets a clause of patterns on the path `c`. */
function meets (text, { $and, $or, c }) {
  const isMet = clause => meets(text, clause)
  return $and?.every(isMet) ?? $or?.some(isMet) ?? regExpOf(c).test(text)
}

t.test('options that are wrong throw, even for a user who has no document', async t => {
  const { filterOf } = await holding(t, { name: TEXT }, {})
  const refuses = (options, message) => t.throws(() => toMongo(filterOf(), options), cannotFilter(message))

  refuses({}, /"fields" must be an object/)
  for (const name of [undefined, '', 'a.', '$where', 'a.$', 'a\0', { path: 'a', required: true }]) {
    refuses({ fields: { name } }, /must give a path .* for "name"/)
  }
  for (const type of ['uuid', 'ObjectId', String, () => {}]) {
    refuses({ fields: { name: { path: 'a', type } } }, /Types\.ObjectId/)
  }
  refuses({ fields: { name: 'a' }, trusted: true }, /mongoose\.trusted/)
  t.throws(() => toMongo(filterOf(), { fields: {}, dialect: 'x' }), /toMongo\(\) has no option "dialect"/)
  t.throws(() => toMongo({ condition: true }, { fields: {} }), cannotFilter(/toMongo\(\) takes what/))
})

t.test('what MongoDB cannot compare as a check does is refused', async t => {
  const refuses = (rules, name, message) => t.rejects(clausesOf(t, TEXT, rules, name), cannotFilter(message))
  await refuses(only('ab*'), { path: 'c', type: ObjectId }, /stored as a key/)
  await refuses(only({ from: 'a' }), { path: 'c', type: 'integer' }, /stored as a key/)
  await refuses(only({ to: '\uff41' }), 'c', /beyond U\+D7FF/)
  await refuses(allBut('caf\u00e9*'), 'c', /cannot sort them/)
})

t.test('"no document" and "every document" are clauses that Mongoose keeps', async t => {
  const { filterOf } = await holding(t, { name: TEXT }, only('a'))
  t.strictSame(toMongo(filterOf({}, { name: 'b' }), { fields: {} }), { $and: [NEVER] })
  t.strictSame(toMongo(filterOf({}, { name: 'a' }), { fields: {} }), { $and: [{ $nor: [NEVER] }] })
})

t.test('an allow has a list for the index, and a pattern that no collation bends', async t => {
  t.strictSame(await clausesOf(t, TEXT, only(['a.b', 'c'])), [
    { $and: [{ c: { $in: ['a.b', 'c'] } }, { c: { $regex: '^(?:a\\.b\\z|c\\z)' } }] },
    { c: { $type: 'string' } },
    noArrayAt('c')
  ])
  t.strictSame((await clausesOf(t, TEXT, only('a*')))[0], { c: { $regex: '^a' } })
})

t.test('a deny of text with many spellings covers each, and no other text in ASCII', async t => {
  const name = 'mississippi-kissinger'
  const [{ $nor: [denied] }] = await clausesOf(t, TEXT, allBut(name))
  const isDenied = text => meets(text, denied)
  const spellings = [name, name.toUpperCase(), name.replaceAll('ss', 'ß'), name.replace(/ss(?=inger)/, '\u017fs')]
  t.strictSame(spellings.filter(isDenied), spellings)
  t.strictSame([name.slice(0, -1), `${name}s`, 'München'].filter(isDenied), [])
})

t.test('spellings that would come to over a million characters are refused, but those of no e-mail address', async t => {
  const { filterOf } = await holding(t, { name: TEXT }, allBut('$user.names'))
  const queryFor = names => toMongo(filterOf({ attributes: { names } }), { fields: { name: 'c' } })
  const refusal = cannotFilter(/"name" ignores letter case in text with too many spellings/)
  t.throws(() => queryFor('s'.repeat(2000)), refusal)
  t.throws(() => queryFor(Array.from({ length: 1000 }, (_, index) => 's'.repeat(20) + index)), refusal)
  const twice = await holding(t, { name: TEXT }, { allow: [{ name: { not: '$role.name' } }] })
  const roles = ['a', 'b'].map(end => ({ role: 'role', with: { name: 's'.repeat(250) + end } }))
  t.throws(() => toMongo(twice.filterOf({ roles }), { fields: { name: 'c' } }), refusal, 'all of a field\'s tests count')
  t.doesNotThrow(() => queryFor(`${'s'.repeat(64)}@${'mississippi.'.repeat(15)}example`))
  t.doesNotThrow(() => queryFor(Array.from({ length: 60_000 }, (_, index) => String(index).padStart(24, '0'))))
})

t.test('a range of text is a pattern that sorts as JavaScript does', async t => {
  const texts = ['', 'B', 'a', 'b', 'ba', 'bb', 'bb\n', 'bba', 'c', '\u{1f600}']
  for (const edge of ['from', 'above', 'to', 'below']) {
    const { filterOf } = await holding(t, { name: TEXT }, only({ [edge]: 'bb' }))
    const [{ c }] = toMongo(filterOf(), { fields: { name: 'c' } }).$and[0].$and
    t.strictSame(texts.filter(text => regExpOf(c).test(text)), texts.filter(name => filterOf().matches({ name })), edge)
  }
})

t.test('a value must be of its field\'s kind', async t => {
  const hex = 'a'.repeat(24)
  const whole = { c: { ...SAFE, $bitsAllSet: 0 } }
  const finite = { $or: [{ c: SAFE }, { c: { $type: 'double', $gte: -Number.MAX_VALUE, $lte: Number.MAX_VALUE } }] }
  const anyLong = { $or: [whole, { c: { $type: 'long' } }] }
  const first = '00000000-0000-0000-0000-000000000000'
  const anyUuid = { c: { $type: 'binData', $gte: new UUID(first), $lte: new UUID(first.replaceAll('0', 'f')) } }
  const kinds = [
    [Type.Number(), { above: 1, to: 3 }, undefined, [{ c: { $gt: 1, $lte: 3 } }, finite]],
    [Type.Integer(), 7, undefined, [{ c: { $in: [7] } }, whole]],
    [Type.Boolean(), '*', undefined, [{ c: { $type: 'bool' } }, { c: { $in: [true, false] } }]],
    [TEXT, ['7', '07', '9007199254740993'], 'integer', [{ c: { $in: [7, 9007199254740993n] } }, anyLong]],
    [TEXT, [first, 'a'], UUID, [{ c: { $in: [new UUID(first)] } }, anyUuid]],
    [TEXT, [hex, 'twelve bytes'], ObjectId, [{ c: { $in: [new ObjectId(hex)] } }, { c: { $type: 'objectId' } }]]
  ]
  for (const [schema, name, type, clauses] of kinds) {
    t.strictSame(await clausesOf(t, schema, only(name), { path: 'c', type }), [...clauses, noArrayAt('c')])
  }
})

t.test('a deny of what no key spells keeps out no document', async t => {
  const clauses = await clausesOf(t, TEXT, allBut('secret'), { path: 'c', type: ObjectId })
  t.strictSame(clauses, [{ c: { $type: 'objectId' } }, noArrayAt('c')])
})

t.test('null is a missing field or sub-document, and no path through anything else', async t => {
  const missing = { $and: [{ 'a.c': null }, { $or: [{ a: null }, { a: { $type: 'object' } }] }] }
  t.strictSame(await clausesOf(t, orNull(TEXT), only(null), 'a.c'), [
    { 'a.c': null },
    { $or: [missing, { 'a.c': { $type: 'string' } }] },
    noArrayAt('a', 'a.c')
  ])
})

t.test('a parameter must be one whole segment, and each operator goes through trusted', async t => {
  const trusted = operators => ({ trusted: operators })
  t.strictSame(toMongo(await routeFilter(t), { fields: { id: 'c' }, trusted }).$and[0].$and, [
    { c: trusted({ $type: 'string' }) },
    { $nor: [{ $or: ['^(?:\\z|\\.\\z|\\.\\.\\z)', '[/\\\\]'].map($regex => ({ c: trusted({ $regex }) })) }] },
    { $nor: [{ c: trusted({ $type: 'array' }), $nor: [NEVER] }] }
  ])
})
