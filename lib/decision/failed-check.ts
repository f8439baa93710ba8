import type { ObjectRule } from '../policy/model.js'
import { fieldsOf } from '../policy/object.js'
import { decidingRule, fieldCovers, firstUnfit } from './checks.js'
import { rolesHeld } from './subject.js'
import type { Subject } from './subject.js'
import type { Verdict } from './verdict.js'

// Why a check failed. That means trying every rule, so it is worked out only when someone reads the decision.
// No verdict depends on this file.

type FailedCheck = NonNullable<Verdict['check']>

interface Grounds {
  reason: Verdict['reason']
  rule?: Verdict['rule']
  field?: string | undefined
  hint?: string | undefined
}

/** What a reader is told of a verdict. Only a failed check has more to say than its verdict does. */
export function groundsOf (verdict: Verdict, subject: Subject | undefined): Grounds {
  const { reason, check } = verdict
  return reason === 'check-failed' && check !== undefined ? explainCheck(check, subject!) : verdict
}

function explainCheck (check: FailedCheck, subject: Subject): Grounds {
  const { object, values } = check
  const fields = fieldsOf(object)
  const unfit = firstUnfit(fields, values)
  if (unfit >= 0) return { reason: 'check-failed', field: fields[unfit]!.name, hint: whyUnfit(values[unfit]) }

  const lapsed = decidingRule(object, values, subject, subject.lapsed)
  if (lapsed?.effect === 'allow') return { reason: 'expired', rule: lapsed }

  const nearest = nearestRule(check, subject)
  if (nearest === undefined) return { reason: 'check-failed' }
  const index = nearest.missed[0]!
  const field = fields[index]!.name
  const hint = values[index] === null ? nullHint(nearest.rule, field) : undefined
  return { reason: 'check-failed', rule: nearest.rule, field, hint }
}

/** The first allow rule that misses in the fewest fields, with their indexes. */
function nearestRule (
  { object, values }: FailedCheck, subject: Subject
): { rule: ObjectRule, missed: number[] } | undefined {
  const names = fieldsOf(object).map(({ name }) => name)
  let nearest: ReturnType<typeof nearestRule>
  for (const { role, bindings } of rolesHeld(subject)) {
    for (const rule of role.objectRules) {
      if (rule.object !== object.name || rule.effect === 'deny') continue
      const isCovered = (index: number): boolean => fieldCovers(rule.fields.get(names[index]!), values[index], bindings)
      const missed = [...names.keys()].filter(index => !isCovered(index))
      // The check failed, so no rule comes nearer than this.
      if (missed.length === 1) return { rule, missed }
      if (nearest === undefined || missed.length < nearest.missed.length) nearest = { rule, missed }
    }
  }
  return nearest
}

function nullHint ({ fields }: ObjectRule, field: string): string {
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
  const type = value instanceof Date ? 'Date' : typeof value
  return `the value's type, ${type}, does not fit; turn it into text, a number or a boolean`
}
