import { variablesIn } from '../policy/field.js'
import type { Field } from '../policy/field.js'
import type { Effect, ObjectRule, Role } from '../policy/model.js'
import { fieldsOf } from '../policy/object.js'
import type { FieldContent, ObjectDefinition } from '../policy/object.js'
import { append } from './filing.js'

/** What one role says of one authorisation object. */
export type ObjectPlan = Record<Effect, FiledRules>

/** A rule with its fields in the order of the object's, which is that of a check's values. */
export interface OrderedRule {
  rule: ObjectRule
  /** A rule leaves a field out only where the policy was read without its app. */
  fields: ReadonlyArray<Field | undefined>
  /** The fields that have a `$role.` variable, and so may differ from one assignment to the next. */
  assigned: readonly number[]
}

/** Each rule is in `unfiled`, or in just one of `filed`. Filing only narrows a search: a rule found is still tested. */
export interface FiledRules {
  all: readonly OrderedRule[]
  unfiled: readonly OrderedRule[]
  filed: readonly FiledByField[]
}

/** Rules that list the values of one field, each filed under every value that it lists. */
interface FiledByField {
  field: number
  all: OrderedRule[]
  byValue: Map<FieldContent, OrderedRule[]>
}

/** Up to this many rules, trying each is quicker than looking one up. */
const FEW = 2

/** The plan, or `null` if the role has no rule for the object; and the number of entries in it. */
export function planObject (role: Role, object: ObjectDefinition): { plan: ObjectPlan | null, size: number } {
  const rules = role.objectRules.filter(rule => rule.object === object.name).map(rule => order(rule, object))
  if (rules.length === 0) return { plan: null, size: 0 }

  const allow = file(rules.filter(({ rule }) => rule.effect === 'allow'))
  const deny = file(rules.filter(({ rule }) => rule.effect === 'deny'))
  const size = [...allow.filed, ...deny.filed].reduce((sum, { byValue }) => sum + byValue.size, rules.length)
  return { plan: { allow, deny }, size }
}

function order (rule: ObjectRule, object: ObjectDefinition): OrderedRule {
  const fields = fieldsOf(object).map(({ name }) => rule.fields.get(name))
  const isAssigned = (field: Field | undefined): boolean => field !== undefined && variablesIn(field).some(({ scope }) => scope === 'role')
  return { rule, fields, assigned: [...fields.keys()].filter(index => isAssigned(fields[index])) }
}

/** Files each rule under the field in which it shares its values with the fewest other rules. */
function file (all: OrderedRule[]): FiledRules {
  if (all.length <= FEW) return { all, unfiled: all, filed: [] }

  const everywhere = all[0]!.fields.map((_, field) => fileByField(all, field))
  const byField = new Map<number, OrderedRule[]>()
  for (const each of all) {
    const crowds = everywhere.map(filed => crowdOf(each, filed))
    const least = Math.min(...crowds)
    append(byField, least === Infinity ? -1 : crowds.indexOf(least), each)
  }

  const unfiled = byField.get(-1) ?? []
  byField.delete(-1)
  return { all, unfiled, filed: [...byField].map(([field, rules]) => fileByField(rules, field)) }
}

function fileByField (all: OrderedRule[], field: number): FiledByField {
  const byValue = new Map<FieldContent, OrderedRule[]>()
  for (const each of all) {
    for (const value of listedValues(each.fields[field]) ?? []) append(byValue, value, each)
  }
  return { field, all, byValue }
}

/** How many rules a check might have to try if this one were filed so. */
function crowdOf ({ fields }: OrderedRule, { field, byValue }: FiledByField): number {
  const values = listedValues(fields[field])
  if (values === undefined) return Infinity
  return values.reduce((most: number, value) => Math.max(most, byValue.get(value)!.length), 0)
}

/** All the values that a field covers, if it does no more than list them. */
function listedValues (field: Field | undefined): FieldContent[] | undefined {
  if (field === undefined || field.isNegated) return undefined
  if (!field.terms.every(({ kind }) => kind === 'value' || kind === 'null')) return undefined
  return field.hasNull ? [...field.values, null] : [...field.values]
}
