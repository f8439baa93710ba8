import type { Field } from '../policy/field.js'
import type { Effect, ObjectRule, Variables } from '../policy/model.js'
import { DUMMY, fieldsOf, inOrder } from '../policy/object.js'
import type { FieldContent, FieldList, ObjectDefinition } from '../policy/object.js'
import { fold } from '../policy/text.js'
import type { Bindings } from '../policy/variable.js'
import { FEW_ASSIGNMENTS } from './holding.js'
import type { Holding } from './holding.js'
import type { FiledRules, OrderedRule } from './object-plan.js'
import { SubjectBindings } from './subject.js'
import type { Subject } from './subject.js'
import { allows } from './verdict.js'
import type { Verdict } from './verdict.js'

/** A check's values, in the order of its object's fields. */
type Values = readonly unknown[]

/** Whether a subject holds an object with these values. One rule must cover them all, and no deny rule may. */
export function judgeCheck (object: ObjectDefinition, given: unknown, subject: Subject | undefined): Verdict {
  const fields = fieldsOf(object)
  const values = inOrder(fields, given)
  const check = { object, values }
  if (subject === undefined) return { reason: 'unauthenticated', rule: undefined, check }
  if (subject.locked) return { reason: 'locked', rule: undefined, check }
  if (firstUnfit(fields, values) >= 0) return { reason: 'check-failed', rule: undefined, check }

  const rule = decidingRule(object, values, subject, subject.inForce)
  if (rule === undefined) return { reason: 'check-failed', rule, check }
  return { reason: rule.effect === 'allow' ? 'allowed' : 'denied', rule, check }
}

/** Whether a check on the object can pass for a subject with any values at all. */
export function holdsAtAll (object: ObjectDefinition, subject: Subject | undefined): boolean {
  // With no field checked, any allow rule passes, and only a deny rule for all values refuses.
  const unchecked = Object.fromEntries(Object.keys(object.fields).map(field => [field, DUMMY]))
  return allows(judgeCheck(object, unchecked, subject))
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
  for (const each of rules) {
    for (const assignment of assignmentsToTry(each, values, subject, holding)) {
      if (coversAll(each, values, new SubjectBindings(subject, assignment))) return each.rule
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

/** Leaves out assignments under which the rule cannot cover the values. */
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

/** Given a value that only a `$role.` variable of the field can cover: the assignments under which one may. */
function assignmentsCovering (field: Field, value: unknown, holding: Holding): readonly Variables[] {
  if (value === DUMMY) return []
  // Assignments are filed by equal values, which say nothing of these.
  if (value === null || field.isNegated || field.ranges.length > 0) return holding.assignments

  const text = typeof value === 'number' ? value : String(value)
  const sought = field.generous && typeof text === 'string' ? fold(text) : text
  let covering: readonly Variables[] = []
  for (const { scope, name } of field.variables) {
    if (scope !== 'role') continue
    const found = holding.assignmentsCovering(name, sought, field.generous)
    covering = covering.length === 0 ? found : covering.concat(found)
  }
  return covering
}
