import type { Edge, Field, Range } from '../../policy/field.js'
import type { FieldContent } from '../../policy/object.js'
import { fold, numberOf } from '../../policy/text.js'
import type { Bindings } from '../../policy/variable.js'
import { and, not, oneOf, or, startsWith } from './condition.js'
import type { Condition } from './condition.js'
import type { Domain, ValueType } from './domain.js'

// `Field.covers` for a value that is not at hand. Below, `true` stands for every value of the type in question.

/** The values in a domain that a rule's field covers. */
export function fieldCondition (field: Field, domain: Domain, bindings: Bindings): Condition {
  const { name, types, listed } = domain
  // What can be listed is put to the very test that a check uses.
  const covered = listed.filter(value => field.covers(value, bindings))
  if (types.length === 0) return covered.length === listed.length || oneOf(name, covered)

  const named = namedInDomain(field, domain, bindings)
  const unlisted = field.isNegated ? not(named) : named
  if (listed.length === 0) return unlisted

  const takesInListed = typeof unlisted === 'boolean' ? unlisted : field.isNegated
  if (!takesInListed) return or([unlisted, oneOf(name, covered)])
  return and([unlisted, not(oneOf(name, listed.filter(value => !covered.includes(value))))])
}

function namedInDomain (field: Field, { name, types }: Domain, bindings: Bindings): Condition {
  if (field.hasAny) return true
  if (types.length === 1) return namedOfType(field, name, types[0]!, bindings)
  const byType = types.map(type => ({ type, named: namedOfType(field, name, type, bindings) }))
  return or(byType.map(({ type, named }) => named === true ? hasType(name, type) : named))
}

function isOfType (value: FieldContent, type: ValueType): boolean {
  return type === 'string' ? typeof value === 'string' : typeof value === 'number'
}

function hasType (field: string, type: ValueType): Condition {
  return type === 'string' ? { field, prefix: '' } : or([{ field, below: 0 }, { field, from: 0 }])
}

function namedOfType (field: Field, name: string, type: ValueType, bindings: Bindings): Condition {
  const { generous } = field
  const isText = type === 'string'
  const values: FieldContent[] = []
  for (const value of field.values) {
    if (isOfType(value, type)) values.push(value)
  }

  const parts = [oneOf(name, values, generous && isText)]
  for (const prefix of isText ? field.prefixes : []) parts.push(startsWith(name, prefix, generous))
  for (const range of field.ranges) parts.push(rangeCondition(range, name, type, bindings, generous))
  for (const variable of field.variables) {
    parts.push(variableCondition(bindings.valuesOf(variable), name, type, generous))
  }
  return or(parts)
}

/** As `variableCovers`. */
export function variableCondition (
  texts: readonly string[] | undefined, name: string, type: ValueType, generous: boolean
): Condition {
  if (texts === undefined) return generous
  if (type === 'string') return oneOf(name, generous ? texts.map(fold) : texts, generous)
  const numbers = texts.map(numberOf).filter(number => number !== undefined)
  if (generous && numbers.length < texts.length) return true
  return oneOf(name, numbers)
}

function rangeCondition (
  range: Range, name: string, type: ValueType, bindings: Bindings, generous: boolean
): Condition {
  const limits: Partial<Record<Edge, string | number>> = {}
  for (const { edge, limit } of range.ends) {
    const candidates = limitsOf(limit, type, bindings)
    const known = candidates.filter(each => each !== undefined)
    // An end that is in doubt holds for every value, or else for none.
    if (generous && known.length < candidates.length) continue
    if (known.length === 0) return false
    const end = widest(edge, known)
    // JSON has no -0.
    limits[edge] = end === 0 ? 0 : end
  }
  return Object.keys(limits).length === 0 || { field: name, ...limits }
}

/** What an end may stand for. `undefined` is one that cannot be compared with a value of the type. */
function limitsOf (
  limit: Range['ends'][number]['limit'], type: ValueType, bindings: Bindings
): ReadonlyArray<string | number | undefined> {
  if (typeof limit !== 'object') return [isOfType(limit, type) ? limit : undefined]
  const texts = bindings.valuesOf(limit)
  if (texts === undefined) return [undefined]
  return type === 'string' ? texts : texts.map(numberOf)
}

/** An end holds if it does for one of its variable's values. */
function widest (edge: Edge, limits: ReadonlyArray<string | number>): string | number {
  const isLower = edge === 'from' || edge === 'above'
  return limits.reduce((best, limit) => (isLower ? limit < best : limit > best) ? limit : best)
}
