import { termCovers } from '../policy/field.js'
import type { ObjectRule } from '../policy/model.js'
import { DUMMY, accepts } from '../policy/object.js'
import type { FieldContent, ObjectDefinition } from '../policy/object.js'
import type { Bindings } from '../policy/variable.js'
import type { Finding } from './finding.js'
import { bindingsOf } from './subject.js'
import type { Holding, Subject } from './subject.js'

type Values = Readonly<Record<string, unknown>>

/** Whether a subject holds an object with these values. One rule must cover them all, and no deny rule may. */
export function judgeCheck (object: ObjectDefinition, values: Values, subject: Subject | undefined): Finding {
  if (subject === undefined || subject.locked) return { reason: subject ? 'locked' : 'unauthenticated', object: object.name }
  const unfit = unfitField(object, values)
  if (unfit !== undefined) return { reason: 'check-failed', object: object.name, field: unfit }

  const finding = search(object, values, subject, subject.inForce)
  if (finding.reason !== 'check-failed') return finding
  const lapsed = search(object, values, subject, subject.lapsed)
  return lapsed.reason === 'allowed' ? { ...lapsed, reason: 'expired' } : finding
}

/** The first field whose value its schema rejects. */
export function unfitField ({ fields }: ObjectDefinition, values: Values): string | undefined {
  return Object.keys(fields).find(field => values[field] !== DUMMY && !accepts(fields[field]!, values[field]))
}

function search ({ name: object }: ObjectDefinition, values: Values, subject: Subject, holdings: readonly Holding[]): Finding {
  let nearest: { rule: ObjectRule, missed: string[] } | undefined
  for (const holding of holdings) {
    for (const rule of holding.role.objectRules) {
      if (rule.object !== object) continue
      const missed = missedFields(rule, values, bindingsOf(subject, holding))
      if (rule.effect === 'deny') {
        if (missed.length === 0) return { reason: 'denied', rule, object }
      } else if (nearest === undefined || missed.length < nearest.missed.length) {
        nearest = { rule, missed }
      }
    }
  }
  return { reason: nearest?.missed.length === 0 ? 'allowed' : 'check-failed', rule: nearest?.rule, object, field: nearest?.missed[0] }
}

function missedFields ({ effect, fields }: ObjectRule, values: Values, bindings: Bindings): string[] {
  const missed: string[] = []
  for (const [field, terms] of fields) {
    const value = values[field]
    const covered = value === DUMMY
      ? effect === 'allow' || terms.some(({ kind }) => kind === 'any')
      : terms.some(term => termCovers(term, value as FieldContent, bindings, effect === 'deny'))
    if (!covered) missed.push(field)
  }
  return missed
}
