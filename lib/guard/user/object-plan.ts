import { append } from '../helpers.js'
import { variablesIn, type Field } from '../rules/field.js'
import { fieldsOf, type FieldContent, type ObjectDefinition } from '../rules/object.js'
import type { Effect, ObjectRule, Role } from '../rules/policy.js'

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

/**
 * A role's rules of one effect, indexed so that a check tries few of them. Each rule is in just one of the last three
 * lists. An index only narrows the search: a rule that is found is still tested in full.
 */
export interface FiledRules {
  all: readonly OrderedRule[]
  byValue: readonly FiledByValue[]
  byVariable: readonly FiledByVariable[]
  unfiled: readonly OrderedRule[]
}

/** Rules that give one field the same `$user.` variable and nothing else, so that one test rules them all out. */
interface FiledByVariable { index: number, field: Field, rules: OrderedRule[] }

/** Rules that list the values of one field, each filed under every value that it lists. */
interface FiledByValue {
  index: number
  all: OrderedRule[]
  rules: Map<FieldContent, OrderedRule[]>
}

/** Up to this many rules, trying each is quicker than looking one up. */
const FEW = 2

/** The plan, or `null` if the role has no rule for the object; and the number of entries in it. */
export function planObject (role: Role, object: ObjectDefinition): { plan: ObjectPlan | null, size: number } {
  const rules = role.objectRules.filter(rule => rule.object === object.name).map(rule => order(rule, object))
  if (rules.length === 0) return { plan: null, size: 0 }

  const allow = file(rules.filter(({ rule }) => rule.effect === 'allow'))
  const deny = file(rules.filter(({ rule }) => rule.effect === 'deny'))
  const size = [...allow.byValue, ...deny.byValue].reduce((sum, filed) => sum + filed.rules.size, rules.length)
  return { plan: { allow, deny }, size }
}

function order (rule: ObjectRule, object: ObjectDefinition): OrderedRule {
  const fields = fieldsOf(object).map(({ name }) => rule.fields.get(name))
  return { rule, fields, assigned: [...fields.keys()].filter(index => hasRoleVariable(fields[index])) }
}

function hasRoleVariable (field: Field | undefined): boolean {
  return field !== undefined && variablesIn(field).some(({ scope }) => scope === 'role')
}

/**
 * Indexes each rule by its most selective field: of a hundred rules for `activity: read` and one plant each, by the
 * plant. A rule with no such field goes under its `$user.` variable, if it has one.
 */
function file (all: OrderedRule[]): FiledRules {
  if (all.length <= FEW) return { all, byValue: [], byVariable: [], unfiled: all }

  const byEachField = all[0]!.fields.map((_, index) => fileByValue(all, index))
  const byIndex = new Map<number, OrderedRule[]>()
  const byVariable = new Map<string, FiledByVariable>()
  const unfiled: OrderedRule[] = []
  for (const each of all) {
    const bucketSizes = byEachField.map(filed => bucketSizeOf(each, filed))
    const least = Math.min(...bucketSizes)
    const index = each.fields.findIndex(isUserVariable)
    if (least > FEW && index >= 0) {
      const field = each.fields[index]!
      const key = `${index} ${field.variables[0]!.name}`
      if (!byVariable.has(key)) byVariable.set(key, { index, field, rules: [] })
      byVariable.get(key)!.rules.push(each)
    } else if (least < Infinity) {
      append(byIndex, bucketSizes.indexOf(least), each)
    } else {
      unfiled.push(each)
    }
  }
  const byValue = [...byIndex].map(([index, rules]) => fileByValue(rules, index))
  return { all, byValue, byVariable: [...byVariable.values()], unfiled }
}

function fileByValue (all: OrderedRule[], index: number): FiledByValue {
  const rules = new Map<FieldContent, OrderedRule[]>()
  for (const each of all) {
    for (const value of listedValues(each.fields[index]) ?? []) append(rules, value, each)
  }
  return { index, all, rules }
}

/** How many rules a check might have to try if this one were filed so. */
function bucketSizeOf ({ fields }: OrderedRule, { index, rules }: FiledByValue): number {
  const values = listedValues(fields[index])
  if (values === undefined) return Infinity
  return values.reduce((most: number, value) => Math.max(most, rules.get(value)!.length), 0)
}

function isUserVariable (field: Field | undefined): boolean {
  return field?.terms.length === 1 && !field.isNegated && field.variables[0]?.scope === 'user'
}

/** All the values that a field covers, if it does no more than list them. */
function listedValues (field: Field | undefined): FieldContent[] | undefined {
  if (field === undefined || field.isNegated || !field.isList) return undefined
  return field.hasNull ? [...field.values, null] : [...field.values]
}
