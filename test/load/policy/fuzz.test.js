import fc from 'fast-check'
import { CORE_SCHEMA, load } from 'js-yaml'
import t from 'tap'
import { Misread } from '../../../dist/errors.js'
import { readPattern } from '../../../dist/load/policy/read-pattern.js'
import { SAMPLE, compile, faultsOf, meaningOf } from './read.js'

// `SEED=7 SCALE=50 node FILE` tries other cases, and more of them.
const { SEED = 1, SCALE = 1 } = process.env
const holds = (t, runs, arbitrary, predicate) =>
  t.doesNotThrow(() => fc.assert(fc.property(arbitrary, predicate), { seed: Number(SEED), numRuns: runs * SCALE }))

const piece = fc.constantFrom(
  ...'*&!|>?-:,[]{}#%@"\'\\/$~\t\n\r\0 \ufeff\u0301\u2028', '\ud800', '', '  ', ': ', '- ', '? ', '\n\t', '\n---\n', '\n...\n', '&a ', '*a', '<<: ', '!!str ',
  '%YAML 1.2\n', '"\\U00110000"', 'null', '1e999', '__proto__', 'deny', 'until', '$user.', '%2F', '..', 'a'
)
const soup = fc.string({ unit: piece, maxLength: 12 })
const edited = text => fc.array(
  fc.tuple(fc.nat(text.length), fc.nat(3), piece),
  { minLength: 1, maxLength: 3 }
).map(edits => (
  edits.reduce((result, [at, cut, added]) => result.slice(0, at) + added + result.slice(at + cut), text)
))
const json = JSON.stringify(load(SAMPLE, { schema: CORE_SCHEMA }), null, 1)

t.test('any text is a pattern or a misreading', async t => {
  holds(t, 3000, soup, text => {
    try {
      return Array.isArray(readPattern(`/${text}`, true).steps)
    } catch (error) {
      return error instanceof Misread
    }
  })
})

t.test('any text is a policy, or has faults that each have a place and are fit to print', async t => {
  holds(t, 2000, fc.oneof(soup, edited(SAMPLE), edited(json)), text =>
    faultsOf(text).every(fault => /^p:[1-9]\d*:[1-9]\d*: \P{C}+$/u.test(fault)))
})

t.test('any value is a policy, or has faults', async t => {
  const key = fc.constantFrom(
    'roles',
    'users',
    'allow',
    'deny',
    'method',
    'resource',
    'object',
    'fields',
    'role',
    'with',
    'until',
    '__proto__'
  )
  const anything = fc.anything({
    key,
    maxDepth: 3,
    withBigInt: true,
    withDate: true,
    withMap: true,
    withNullPrototype: true,
    withSparseArray: true
  })
  holds(t, 500, fc.tuple(anything, anything), ([r, ana]) =>
    faultsOf({ roles: { r }, users: { ana } }).every(fault => fault.startsWith('policy.')))
})

t.test('an edited text that is still a policy has the deny rules, locks and dates that a YAML library finds in it', async t => {
  const safeguards = written => {
    const { roles, users } = meaningOf(compile(written))
    return JSON.stringify([
      roles
        .flatMap(([, role]) => role.resourceRules
          .filter(({ effect }) => effect === 'deny')
          .map(({ pattern }) => pattern.source))
        .sort(),
      users.flatMap(([, { locked, assignments }]) => [locked, ...assignments.map(({ until }) => until)]).sort()
    ])
  }
  let compared = 0
  holds(t, 1500, edited(SAMPLE), text => {
    if (faultsOf(text).length > 0 || /<<|---/.test(text)) return true
    compared++
    return safeguards(text) === safeguards(load(text, { schema: CORE_SCHEMA }))
  })
  t.ok(compared > 30)
})
