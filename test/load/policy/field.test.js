import fc from 'fast-check'
import t from 'tap'
import Type from 'typebox'
import { Check as typeBoxAccepts } from 'typebox/schema'
import { compilePolicy } from '../../../dist/load/policy/compile.js'
import { Check, DUMMY, accepts } from '../../../dist/guard/rules/object.js'
import { loadValidatorFor } from '../../../dist/guard/rules/schema.js'

const TEXT = { type: 'string' }
const NUMBER = { type: 'number' }
const EITHER = { type: ['string', 'number'] }
const CURRENCY = { anyOf: [{ const: 'EUR' }, { const: 'GBP' }, { const: 0 }] }
const NULLABLE = { anyOf: [TEXT, { type: 'null' }] }
await loadValidatorFor([{ fields: { EITHER } }])

const held = { limit: ['100'], word: ['lots'], regions: ['EU', 'UK'], star: ['*'], none: [], flag: ['true'] }
const bindings = { valuesOf: ({ name }) => held[name] }

function fieldOf (schema, written, effect = 'allow') {
  const text = `roles: { r: { ${effect}: { object: O, fields: { f: ${written} } } } }`
  return compilePolicy(
    { name: 'p', text },
    [{ name: 'O', fields: { f: schema } }]
  ).roles.get('r').objectRules[0].fields.get('f')
}

t.test('a deny rule covers all that an allow rule would, and what is in doubt too', async t => {
  // The schema, the rule's value, what both cover, what only a deny rule covers, and what neither does.
  for (const [schema, written, both, denyOnly, neither] of [
    [TEXT, '\'*\'', ['', 'a'], [], []],
    [TEXT, '[EU, café]', ['EU', 'café'], ['eu', 'cafe\u0301'], ['EUR']],
    [TEXT, '[007, 1.50, true]', ['007', '1.50', 'true'], [], ['7', '1.5']],
    [TEXT, 'EU*', ['EU', 'EUR'], ['eur'], ['E']],
    [{}, '1*', ['12'], [], [12]],
    [CURRENCY, 'E*', ['EUR'], [], ['GBP']],
    [NUMBER, '1.50', [1.5], [], [15]],
    [EITHER, '7', [7, '7'], [], ['07']],
    [EITHER, '[1.50, 9007199254740993]', [1.5, '1.50', '9007199254740993'], [], ['1.5', '9007199254740992']],
    [{ type: 'boolean' }, 'True', [true], [], [false]],
    [NUMBER, '{ from: 9, to: 100 }', [9, 20, 100], [], [8.9, 100.1]],
    [NUMBER, '{ above: 9, below: 100 }', [9.1, 99.9], [], [9, 100]],
    [NUMBER, '{ from: 9, below: $user.limit }', [9, 99.9], [], [8, 100]],
    [NUMBER, '{ from: 5, to: 5 }', [5], [], [4, 6]],
    [TEXT, '{ above: a, to: $user.word }', ['b', 'lots'], [], ['a', 'B', 'm']],
    [{ type: 'boolean' }, '$user.flag', [true], [], [false]],
    [NUMBER, '{ from: -1 }', [-1, 1e9], [], [-2]],
    [EITHER, '{ to: 5 }', [5], ['9'], [6]],
    [TEXT, '{ from: 1000, to: 1999 }', ['1000', '1500'], [], ['2000']],
    [TEXT, '{ from: 2027-01-01, to: 2027-03-31 }', ['2027-02-01'], [], ['2027-04-01']],
    [TEXT, '$user.regions', ['EU', 'UK'], ['uk'], ['US']],
    [TEXT, '$user.star', ['*'], [], ['a']],
    [TEXT, '$user.none', [], [], ['a']],
    [TEXT, '$user.missing', [], ['a'], []],
    [NUMBER, '$role.limit', [100], [], [10]],
    [NUMBER, '$role.word', [], [1], []],
    [NUMBER, '{ from: 0, to: $user.limit }', [20, 100], [], [-1, 101]],
    [NUMBER, '{ from: $user.missing, to: 5 }', [], [1], [6]],
    [NUMBER, '{ to: $user.word }', [], [1], []]
  ]) {
    const covered = (value, effect) =>
      [...both, ...denyOnly, ...neither].filter(each => fieldOf(schema, value, effect).covers(each, bindings))
    t.strictSame([covered(written, 'allow'), covered(written, 'deny')], [both, [...both, ...denyOnly]], written)
    if (written === '\'*\'') continue
    const negated = `{ not: ${written} }`
    t.strictSame([covered(negated, 'allow'), covered(negated, 'deny')], [neither, [...denyOnly, ...neither]], negated)
  }
})

t.test('an allow rule covers null only where it spells null, and a deny rule wherever it might mean it', async t => {
  for (const [written, byAllow, byDeny] of [
    ['null', true, true],
    ['[\'*\', null]', true, true],
    ['\'*\'', false, true],
    ['\'null\'', false, false],
    ['n*', false, false],
    ['{ from: a }', false, false],
    ['{ from: $user.missing }', false, false],
    ['$user.regions', false, false],
    ['$user.none', false, false],
    ['$user.missing', false, true],
    ['{ not: a }', false, true],
    ['{ not: $user.missing }', false, true],
    ['{ not: null }', false, false],
    ['{ not: [null, $user.missing] }', false, false]
  ]) {
    const found = ['allow', 'deny'].map(effect => fieldOf(NULLABLE, written, effect).covers(null, bindings))
    t.strictSame(found, [byAllow, byDeny], written)
  }
  const found = ['null', '{ not: null }'].map(written => fieldOf(NULLABLE, written).covers('null', bindings))
  t.strictSame(found, [false, true], 'the text "null" is not null')
})

t.test('a value that the field can never hold is refused', async t => {
  t.throws(() => fieldOf(CURRENCY, 'US*'), /no value of this field is text that starts with "US"/)
  t.throws(() => fieldOf(CURRENCY, 'GPB'), /did you mean "GBP"/)
  t.throws(() => fieldOf({ type: 'integer', minimum: 1 }, '0'), /does not fit/)
  t.throws(() => fieldOf({ type: 'boolean' }, '{ to: true }'), /cannot end a range/)
  t.throws(() => fieldOf(EITHER, '{ from: 1, to: z }'), /two numbers or two texts/)
  t.throws(() => fieldOf(TEXT, '$usr.id'), /is not a variable/)
})

t.test('a field holds only text, a finite number, a boolean or null, whatever its schema', async t => {
  const found = ['', 0, false, NaN, Infinity, null, undefined, [], {}, DUMMY].filter(value => accepts({}, value))
  t.strictSame(found, ['', 0, false, null])
})

t.test('our own test of a schema agrees with TypeBox\'s', async t => {
  const scalar = fc.constantFrom('', 'a', '1', 0, -0, 1, 1.5, -3, 2 ** 60, true, false, null)
  const bound = fc.constantFrom(-1, 0, 1, 1.5)
  const { schema } = fc.letrec(tie => ({
    schema: fc.record({
      type: fc.constantFrom('string', 'number', 'integer', 'boolean', 'null', 'bigint', ['string', 'null']),
      const: scalar,
      enum: fc.array(scalar, { minLength: 1, maxLength: 6 }),
      minimum: bound,
      maximum: bound,
      exclusiveMinimum: bound,
      description: fc.constant('text'),
      anyOf: fc.oneof(
        { maxDepth: 1 },
        fc.constant([{}]),
        fc.constant([true]),
        fc.array(tie('schema'), { minLength: 1, maxLength: 3 })
      )
    }).chain(whole => fc.subarray(Object.entries(whole), { maxLength: 3 }).map(Object.fromEntries))
  }))
  const cases = fc.sample(fc.tuple(schema, scalar), { seed: 4, numRuns: 3000 })
  t.strictSame(cases.find(([schema, value]) => accepts(schema, value) !== typeBoxAccepts(schema, value)), undefined)
  const share = cases.filter(([schema, value]) => accepts(schema, value)).length / cases.length
  t.ok(share > 0.2 && share < 0.8, 'a fair share fits, and a fair share does not')
  const found = ['ok', 'no'].map(value => accepts(Type.Refine(Type.String(), text => text === 'ok'), value))
  t.strictSame(found, [true, false], 'a refinement counts')
})

t.test('a check keeps a copy of its object\'s fields, or its function', async t => {
  const object = { name: 'O', fields: { a: TEXT, b: TEXT } }
  const compute = () => ({})
  t.strictSame(new Check(object, { a: DUMMY, secret: 1 }).values, { a: DUMMY, b: undefined })
  t.equal(new Check(object, compute).compute, compute)
  t.strictSame(new Check(object, null).values, { a: undefined, b: undefined })
})
