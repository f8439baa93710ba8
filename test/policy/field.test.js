import t from 'tap'
import { compilePolicy } from '../../dist/policy/compile.js'
import '../validator.js'
import { termCovers } from '../../dist/policy/field.js'
import { Check, DUMMY, accepts, valuesFor } from '../../dist/policy/object.js'

const TEXT = { type: 'string' }
const NUMBER = { type: 'number' }
const EITHER = { type: ['string', 'number'] }
const CURRENCY = { anyOf: [{ const: 'EUR' }, { const: 'GBP' }, { const: 0 }] }
const held = { limit: ['100'], word: ['lots'], regions: ['EU', 'UK'], star: ['*'], none: [] }
const bindings = { valuesOf: ({ name }) => held[name] }

function termsOf (schema, written) {
  const text = `roles: { r: { allow: { object: O, fields: { f: ${written} } } } }`
  return compilePolicy({ name: 'p', text }, [{ name: 'O', fields: { f: schema } }]).roles.get('r').objectRules[0].fields.get('f')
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
    const terms = termsOf(schema, written)
    const covered = generous => [...both, ...denyOnly, ...neither].filter(value => terms.some(term => termCovers(term, value, bindings, generous)))
    t.strictSame([covered(false), covered(true)], [both, [...both, ...denyOnly]], written)
  }
})

t.test('a value that the field can never hold is refused', async t => {
  t.throws(() => termsOf(CURRENCY, 'US*'), /no value of this field is text that starts with "US"/)
  t.throws(() => termsOf(CURRENCY, 'GPB'), /did you mean "GBP"/)
  t.throws(() => termsOf({ type: 'integer', minimum: 1 }, '0'), /does not fit/)
  t.throws(() => termsOf({ type: 'boolean' }, '{ to: true }'), /cannot end a range/)
  t.throws(() => termsOf(EITHER, '{ from: 1, to: z }'), /two numbers or two texts/)
  t.throws(() => termsOf(TEXT, '$usr.id'), /is not a variable/)
})

t.test('a field holds only text, a finite number or a boolean, whatever its schema', async t => {
  t.strictSame(['', 0, false, NaN, Infinity, null, undefined, [], {}, DUMMY].filter(value => accepts({}, value)), ['', 0, false])
})

t.test('a check keeps a copy of its object\'s fields, or its function', async t => {
  const object = { name: 'O', fields: { a: TEXT, b: TEXT } }
  const compute = () => ({})
  t.strictSame(new Check(object, { a: DUMMY, secret: 1 }).values, { a: DUMMY, b: undefined })
  t.equal(new Check(object, compute).compute, compute)
  t.strictSame(valuesFor(object, null), { a: undefined, b: undefined })
})
