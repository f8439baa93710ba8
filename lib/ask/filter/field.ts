import { edgeAt, hasType, limitOf, type Edge, type Field, type Range } from '../../guard/rules/field.js'
import type { FieldContent } from '../../guard/rules/object.js'
import { coveredByVariable, type Bindings, type ValueType } from '../../guard/rules/variable.js'
import { and, not, oneOf, or, startsWith, type Condition } from './condition.js'
import type { Domain } from './domain.js'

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
  return or(byType.map(({ type, named }) => named === true ? everyOfType(name, type) : named))
}

function everyOfType (field: string, type: ValueType): Condition {
  return type === 'string' ? { field, prefix: '' } : or([{ field, below: 0 }, { field, from: 0 }])
}

function namedOfType (field: Field, name: string, type: ValueType, bindings: Bindings): Condition {
  const { generous } = field
  const isText = type === 'string'
  const values: FieldContent[] = []
  for (const value of field.values) {
    if (hasType(value, type)) values.push(value)
  }

  const parts = [oneOf(name, values, generous && isText)]
  for (const prefix of isText ? field.prefixes : []) parts.push(startsWith(name, prefix, generous))
  for (const range of field.ranges) parts.push(rangeCondition(range, name, type, bindings, generous))
  for (const variable of field.variables) {
    const covered = coveredByVariable(variable, bindings, type, generous)
    parts.push(covered === 'every' || oneOf(name, [...covered], generous && isText))
  }
  return or(parts)
}

function rangeCondition (
  { ends }: Range, name: string, type: ValueType, bindings: Bindings, generous: boolean
): Condition {
  const limits: Partial<Record<Edge, string | number>> = {}
  for (const end of ends) {
    const limit = limitOf(end, type, bindings, generous)
    if (limit === false) return false
    // JSON has no -0.
    if (limit !== true) limits[edgeAt(limit, end.edge, generous)] = limit === 0 ? 0 : limit
  }
  return Object.keys(limits).length === 0 || { field: name, ...limits }
}
