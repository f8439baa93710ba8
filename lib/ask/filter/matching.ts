import { EDGES, hasType, isWithin } from '../../guard/rules/field.js'
import type { FieldContent } from '../../guard/rules/object.js'
import { fold } from '../../guard/rules/text.js'
import type { Between, Condition, OneOf, Prefix } from './condition.js'

export type Test = (values: readonly FieldContent[]) => boolean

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

  const edges = EDGES.filter(edge => edge in condition)
  return value => edges.every(edge => hasType(value, typeof condition[edge]) && isWithin(value, edge, condition[edge]!))
}
