import type { Field } from '../rules/field.js'
import { DUMMY, fieldsOf, inOrder, type FieldContent, type FieldList, type ObjectDefinition } from '../rules/object.js'
import type { Effect, ObjectRule, Variables } from '../rules/policy.js'
import { fold } from '../rules/text.js'
import type { Bindings } from '../rules/variable.js'
import { FEW_ASSIGNMENTS, type Holding } from '../user/holding.js'
import type { FiledRules, OrderedRule } from '../user/object-plan.js'
import { SubjectBindings, type Subject } from '../user/subject.js'
import { verdictFor, type CheckedValues, type Verdict } from './status.js'

/** A check's values, in the order of its object's fields. */
type Values = readonly unknown[]

/** Whether a subject holds an object with these values. */
export function judgeCheck (object: ObjectDefinition, given: unknown, subject: Subject): Verdict {
  const check = { object, values: inOrder(fieldsOf(object), given) }
  if (subject.locked) return { reason: 'locked', rule: undefined, check }
  return verdictFor(subject, check, judgeValues)
}

/** What a subject's roles say of a check's values. One rule must cover them all, and no deny rule may. */
export function judgeValues (check: CheckedValues, subject: Subject): Verdict {
  const { object, values } = check
  if (firstUnfit(fieldsOf(object), values) >= 0) return { reason: 'check-failed', rule: undefined, check }

  const rule = decidingRule(object, values, subject, subject.inForce)
  if (rule === undefined) return { reason: 'check-failed', rule, check }
  return { reason: rule.effect === 'allow' ? 'allowed' : 'denied', rule, check }
}

/** The index of the first value that its field's schema rejects, or -1. */
export function firstUnfit (fields: FieldList, values: Values): number {
  for (let index = 0; index < fields.length; index++) {
    const value = values[index]
    if (value !== DUMMY && !fields[index]!.accepts(value)) return index
  }
  return -1
}

/** A deny rule that covers the values, or else an allow rule that does. */
export function decidingRule (
  object: ObjectDefinition, values: Values, subject: Subject, holdings: readonly Holding[]
): ObjectRule | undefined {
  let allow: ObjectRule | undefined
  for (const holding of holdings) {
    const plan = holding.plans.forObject(object)
    if (plan === null) continue
    const deny = search(plan.deny, 'deny', values, subject, holding)
    if (deny !== undefined) return deny
    allow ??= search(plan.allow, 'allow', values, subject, holding)
  }
  return allow
}

/** The first rule of one effect that covers the values. The plan's indexes only spare trying rules that cannot. */
function search (
  filed: FiledRules, effect: Effect, values: Values, subject: Subject, holding: Holding
): ObjectRule | undefined {
  for (const { index, all, rules } of filed.byValue) {
    const value = values[index] as FieldContent | typeof DUMMY
    const key = effect === 'deny' && typeof value === 'string' ? fold(value) : value
    const candidates = key === DUMMY ? all : rules.get(key)
    const rule = candidates && firstCovering(candidates, values, subject, holding)
    if (rule !== undefined) return rule
  }
  for (const { index, field, rules } of filed.byVariable) {
    if (!fieldCovers(field, values[index], new SubjectBindings(subject, holding.assignments[0]!))) continue
    const rule = firstCovering(rules, values, subject, holding)
    if (rule !== undefined) return rule
  }
  return firstCovering(filed.unfiled, values, subject, holding)
}

function firstCovering (
  rules: readonly OrderedRule[], values: Values, subject: Subject, holding: Holding
): ObjectRule | undefined {
  for (let at = 0; at < rules.length; at++) {
    const each = rules[at]!
    const assignments = assignmentsToTry(each, values, subject, holding)
    for (let index = 0; index < assignments.length; index++) {
      if (coversAll(each, values, new SubjectBindings(subject, assignments[index]!))) return each.rule
    }
  }
}

function coversAll ({ fields }: OrderedRule, values: Values, bindings: Bindings): boolean {
  for (let index = 0; index < fields.length; index++) {
    if (!fieldCovers(fields[index], values[index], bindings)) return false
  }
  return true
}

/** `DUMMY` passes any allow rule. A deny rule counts for it only if it denies every value. */
export function fieldCovers (field: Field | undefined, value: unknown, bindings: Bindings): boolean {
  if (field === undefined) return true
  if (value === DUMMY) return !field.isDeny || field.hasAny
  return field.covers(value as FieldContent, bindings)
}

/**
 * A user may hold a role for a thousand organisations. For `org: $role.org` and the value acme, only the assignments
 * for acme need trying. Those that are left out could not have covered the values.
 */
function assignmentsToTry (
  { fields, assigned }: OrderedRule, values: Values, subject: Subject, holding: Holding
): readonly Variables[] {
  const { assignments } = holding
  if (assignments.length <= FEW_ASSIGNMENTS) return assignments

  const first = new SubjectBindings(subject, assignments[0]!)
  let fewest = assignments
  for (let index = 0; index < fields.length; index++) {
    const isCoveredByFirst = fieldCovers(fields[index], values[index], first)
    if (isCoveredByFirst) continue
    // A field with no `$role.` variable fares alike under every assignment.
    if (!assigned.includes(index)) return []
    const covering = assignmentsCovering(fields[index]!, values[index], holding)
    if (covering.length < fewest.length) fewest = covering
  }
  return fewest
}

/** The field missed the value under the first assignment. Under which others might a `$role.` variable cover it? */
function assignmentsCovering (field: Field, value: unknown, holding: Holding): readonly Variables[] {
  if (value === DUMMY) return []
  // The lookup finds equal text or numbers. It cannot answer for anything else, so then all are tried.
  const isFound = (typeof value === 'string' || typeof value === 'number') && !field.isNegated
  if (!isFound || field.ranges.length > 0) return holding.assignments

  let covering: readonly Variables[] = []
  for (const variable of field.variables) {
    if (variable.scope !== 'role') continue
    const found = holding.assignmentsCovering(variable, value, field.generous)
    covering = covering.length === 0 ? found : covering.concat(found)
  }
  return covering
}
