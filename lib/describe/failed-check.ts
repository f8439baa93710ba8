import { isRounded } from '../guard/rules/number.js'
import { fieldsOf } from '../guard/rules/object.js'
import type { ObjectRule, Role } from '../guard/rules/policy.js'
import type { Bindings } from '../guard/rules/variable.js'
import { SubjectBindings, type Subject } from '../guard/user/subject.js'
import { decidingRule, fieldCovers, firstUnfit } from '../guard/verdict/checks.js'
import type { CheckedValues, Verdict } from '../guard/verdict/status.js'
import { hintForCheck, hintForDeny, variableHintFor } from './variable-hints.js'

// Why a check failed. That means trying every rule, so it is worked out only when someone reads the decision.
// No verdict depends on this file.

interface Grounds {
  reason: Verdict['reason']
  rule?: Verdict['rule']
  field?: string | undefined
  hint?: string | undefined
}

/** What a reader is told of a verdict. A failed check, or a deny rule, may have more to say than the verdict does. */
export function groundsOf (verdict: Verdict, subject: Subject): Grounds {
  const { reason, rule, check, cause } = verdict
  if (cause !== undefined) return { ...groundsOf(cause, subject), reason }
  if (reason === 'denied') return { reason, rule, hint: hintForDeny(rule!, refuserOf(verdict, subject)) }
  if (reason !== 'check-failed' || check === undefined) return verdict
  return explainCheck(check, refuserOf(verdict, subject))
}

/** Whose roles refused: the user's own, or those of their limit. */
export function refuserOf ({ limited }: Verdict, subject: Subject): Subject {
  return limited === true ? subject.limit! : subject
}

function explainCheck (check: CheckedValues, subject: Subject): Grounds {
  const { object, values } = check
  const fields = fieldsOf(object)
  const unfit = firstUnfit(fields, values)
  if (unfit >= 0) return { reason: 'check-failed', field: fields[unfit]!.name, hint: whyUnfit(values[unfit]) }

  const lapsed = decidingRule(object, values, subject, subject.lapsed)
  if (lapsed?.effect === 'allow') return { reason: 'expired', rule: lapsed }

  const nearest = nearestRule(check, subject)
  if (nearest === undefined) return { reason: 'check-failed' }
  const { rule, missed, bindings } = nearest
  const field = fields[missed[0]!]!.name
  const value = values[missed[0]!]
  const hint = whyMissed(value, rule, field) ?? variableHintFor(rule.fields.get(field)!, value, bindings) ??
    hintForCheck(check, subject)
  return { reason: 'check-failed', rule, field, hint }
}

/** The first allow rule that misses in the fewest fields, with their indexes. */
function nearestRule (
  { object, values }: CheckedValues, subject: Subject
): { rule: ObjectRule, missed: number[], bindings: Bindings } | undefined {
  const names = fieldsOf(object).map(({ name }) => name)
  let nearest: ReturnType<typeof nearestRule>
  for (const { role, bindings } of rolesHeld(subject)) {
    for (const rule of role.objectRules) {
      if (rule.object !== object.name || rule.effect === 'deny') continue
      const isCovered = (index: number): boolean => fieldCovers(rule.fields.get(names[index]!), values[index], bindings)
      const missed = [...names.keys()].filter(index => !isCovered(index))
      // The check failed, so no rule comes nearer than this.
      if (missed.length === 1) return { rule, missed, bindings }
      if (nearest === undefined || missed.length < nearest.missed.length) nearest = { rule, missed, bindings }
    }
  }
  return nearest
}

function whyMissed (value: unknown, { fields }: ObjectRule, field: string): string | undefined {
  if (isRounded(value)) return 'the value is past 2^53, where equal numbers prove nothing; make the field text'
  if (value !== null) return undefined
  const form = fields.get(field)!.isNegated ? 'a second rule with null there' : '[\'*\', null], or add null to the list'
  return `the value is null, which an allow rule covers only where it spells null; write ${form}`
}

/** It names the value's type alone, since the value may be a secret. */
function whyUnfit (value: unknown): string {
  if (value === undefined) return 'the value is undefined, which fits no field; give null if the schema admits it'
  if (value === null) return 'the value is null, which does not fit the field\'s schema'
  if (typeof value === 'string' || typeof value === 'boolean' || typeof value === 'number') {
    return `the value, of type ${typeof value}, does not fit the field's schema`
  }
  if (typeof value === 'bigint') return 'the value\'s type, bigint, does not fit; make the field text, and give String(value)'
  const type = value instanceof Date ? 'Date' : typeof value
  return `the value's type, ${type}, does not fit; turn it into text, a number or a boolean`
}

/**
 * Each role in force, once for each assignment that brings it. It is for explanations: a verdict needs no such list.
 */
export function rolesHeld (subject: Subject): Array<{ role: Role, bindings: Bindings }> {
  return subject.inForce.flatMap(({ role, assignments }) => {
    return assignments.map(assignment => ({ role, bindings: new SubjectBindings(subject, assignment) }))
  })
}
