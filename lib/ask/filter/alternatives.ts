import { append } from '../../guard/helpers.js'
import { and, or, type Condition } from './condition.js'

/**
 * The same as `or`, but it joins the alternatives that differ only in the test of one field. A user may hold the same
 * rule for a thousand organisations, and a database is slow with a thousand branches. So
 * `(org = a and shared) or (org = b and shared)` becomes `shared and org in (a, b)`.
 */
export function anyOf (conditions: readonly Condition[]): Condition {
  const whole = or(conditions)
  if (typeof whole === 'boolean' || !('or' in whole)) return whole

  // Only alternatives that test the same fields can be joined.
  const byFields = new Map<string, Array<readonly Condition[]>>()
  for (const alternative of whole.or) {
    const tests = typeof alternative === 'object' && 'and' in alternative ? alternative.and : [alternative]
    append(byFields, JSON.stringify(tests.map(test => (test as { field?: string }).field)), tests)
  }
  if (byFields.size === whole.or.length) return whole
  return or([...byFields.values()].flatMap(join))
}

/** Each alternative is a list of tests. Those that differ only at the position that varies most become one. */
function join (alternatives: ReadonlyArray<readonly Condition[]>): Condition[] {
  const keys = alternatives.map(tests => tests.map(test => JSON.stringify(test)))
  const variety = keys[0]!.map((_, position) => new Set(keys.map(key => key[position])).size)
  const position = variety.indexOf(Math.max(...variety))

  const groups = new Map<string, { tests: readonly Condition[], choices: Map<string, Condition> }>()
  for (const [index, tests] of alternatives.entries()) {
    const key = keys[index]!
    const others = key.toSpliced(position, 1).join()
    if (!groups.has(others)) groups.set(others, { tests, choices: new Map() })
    groups.get(others)!.choices.set(key[position]!, tests[position]!)
  }
  return Array.from(groups.values(), ({ tests, choices }) => {
    return and(choices.size === 1 ? tests : [...tests.toSpliced(position, 1), or([...choices.values()])])
  })
}
