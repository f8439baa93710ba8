import type { FieldContent } from '../../guard/rules/object.js'

/**
 * A filter as plain JSON. Each test is true or false of every row: only an `in` that holds null matches null, and a
 * prefix or a range matches only values of its own type.
 */
export type Condition<Name extends string = string> =
  | boolean
  | { readonly and: ReadonlyArray<Condition<Name>> }
  | { readonly or: ReadonlyArray<Condition<Name>> }
  | { readonly not: Condition<Name> }
  | OneOf<Name>
  | Prefix<Name>
  | Between<Name>

export interface OneOf<Name extends string = string> {
  readonly field: Name
  readonly in: readonly FieldContent[]
  /** The text here is folded, and the row's must be too. */
  readonly folded?: true
}

export interface Prefix<Name extends string = string> {
  readonly field: Name
  readonly prefix: string
  /** The text here is folded, and the row's must be too. */
  readonly folded?: true
}

export interface Between<Name extends string = string> {
  readonly field: Name
  readonly from?: string | number
  readonly above?: string | number
  readonly to?: string | number
  readonly below?: string | number
}

// Conditions are built only by these functions, which simplify as they go.

/** It copies the values, so that no condition shares a list with the policy or an identity. */
export function oneOf (field: string, values: readonly FieldContent[], folded = false): Condition {
  if (values.length === 0) return false
  const distinct = [...new Set(values)]
  return folded ? { field, in: distinct, folded } : { field, in: distinct }
}

export function startsWith (field: string, prefix: string, folded: boolean): Condition {
  return folded ? { field, prefix, folded } : { field, prefix }
}

export function not (condition: Condition): Condition {
  if (typeof condition === 'boolean') return !condition
  return 'not' in condition ? condition.not : { not: condition }
}

export function and (conditions: readonly Condition[]): Condition {
  const parts: Condition[] = []
  for (const condition of conditions) {
    if (condition === false) return false
    if (condition === true) continue
    if ('and' in condition) condition.and.forEach(part => parts.push(part))
    else parts.push(condition)
  }
  return parts.length > 1 ? { and: parts } : parts[0] ?? true
}

export function or (conditions: readonly Condition[]): Condition {
  const found: Condition[] = []
  for (const condition of conditions) {
    if (condition === true) return true
    if (condition === false) continue
    if ('or' in condition) condition.or.forEach(part => found.push(part))
    else found.push(condition)
  }
  const parts = found.length > 1 ? joinLists(found) : found
  return parts.length > 1 ? { or: parts } : parts[0] ?? false
}

/** Makes one `in` of all those that compare one field in one way. */
function joinLists (alternatives: readonly Condition[]): Condition[] {
  const lists: Array<{ field: string, folded: true | undefined, values: FieldContent[] }> = []
  const others: Condition[] = []
  for (const each of alternatives) {
    if (typeof each === 'object' && 'in' in each) {
      const list = lists.find(({ field, folded }) => field === each.field && folded === each.folded)
      if (list === undefined) lists.push({ field: each.field, folded: each.folded, values: each.in.slice() })
      else each.in.forEach(value => list.values.push(value))
    } else {
      others.push(each)
    }
  }
  return lists.map(({ field, values, folded }) => oneOf(field, values, folded)).concat(others)
}
