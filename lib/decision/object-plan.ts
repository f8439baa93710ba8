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

/** Each of `all` is in just one of the other three. Filing only narrows a search: a rule that is found is still tested. */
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

/** Files each rule under the field in which it shares its values with the fewest other rules, or under its variable. */
function file (all: OrderedRule[]): FiledRules {
  if (all.length <= FEW) return { all, byValue: [], byVariable: [], unfiled: all }

  const everywhere = all[0]!.fields.map((_, index) => fileByValue(all, index))
  const byIndex = new Map<number, OrderedRule[]>()
  const byVariable = new Map<string, FiledByVariable>()
  const unfiled: OrderedRule[] = []
  for (const each of all) {
    const crowds = everywhere.map(filed => crowdOf(each, filed))
    const least = Math.min(...crowds)
    const index = each.fields.findIndex(isUserVariable)
    if (least > FEW && index >= 0) {
      const field = each.fields[index]!
      const key = `${index} ${field.variables[0]!.name}`
      if (!byVariable.has(key)) byVariable.set(key, { index, field, rules: [] })
      byVariable.get(key)!.rules.push(each)
    } else if (least < Infinity) {
      append(byIndex, crowds.indexOf(least), each)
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
function crowdOf ({ fields }: OrderedRule, { index, rules }: FiledByValue): number {
  const values = listedValues(fields[index])
  if (values === undefined) return Infinity
  return values.reduce((most: number, value) => Math.max(most, rules.get(value)!.length), 0)
}

function isUserVariable (field: Field | undefined): boolean {
  return field?.terms.length === 1 && !field.isNegated && field.variables[0]?.scope === 'user'
}

/** All the values that a field covers, if it does no more than list them. */
function listedValues (field: Field | undefined): FieldContent[] | undefined {
  if (field === undefined || field.isNegated) return undefined
  if (!field.terms.every(({ kind }) => kind === 'value' || kind === 'null')) return undefined
  return field.hasNull ? [...field.values, null] : [...field.values]
}
