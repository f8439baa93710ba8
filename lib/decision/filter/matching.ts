import { EDGES } from '../../policy/field.js'
import type { FieldContent } from '../../policy/object.js'
import { fold } from '../../policy/text.js'
import type { Between, Condition, OneOf, Prefix } from './condition.js'

export type Test = (values: readonly FieldContent[]) => boolean

type Limit = string | number

const HOLDS = {
  from: (value: Limit, limit: Limit) => value >= limit,
  above: (value: Limit, limit: Limit) => value > limit,
  to: (value: Limit, limit: Limit) => value <= limit,
  below: (value: Limit, limit: Limit) => value < limit
}

/** The test of a condition on a row's values, which come in the order of `names`. */
export function testOf (condition: Condition, names: readonly string[]): Test {
  if (typeof condition === 'boolean') return () => condition
  if ('field' in condition) {
    const index = names.indexOf(condition.field)
    const test = valueTest(condition)
    return values => test(values[index] as FieldContent)
  }
  if ('not' in condition) {
    const test = testOf(condition.not, names)
    return values => !test(values)
  }
  if ('and' in condition) {
    const tests = condition.and.map(part => testOf(part, names))
    return values => tests.every(test => test(values))
  }
  const tests = condition.or.map(part => testOf(part, names))
  return values => tests.some(test => test(values))
}

function valueTest (condition: OneOf | Prefix | Between): (value: FieldContent) => boolean {
  const spell = 'folded' in condition ? fold : String
  if ('in' in condition) {
    const values = new Set(condition.in)
    return value => values.has(typeof value === 'string' ? spell(value) : value)
  }
  if ('prefix' in condition) return value => typeof value === 'string' && spell(value).startsWith(condition.prefix)

  const ends = EDGES.filter(edge => edge in condition).map(edge => ({ holds: HOLDS[edge], limit: condition[edge]! }))
  return value => ends.every(({ holds, limit }) => typeof value === typeof limit && holds(value as Limit, limit))
}
