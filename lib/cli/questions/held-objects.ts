import { rolesHeld } from '../../describe/failed-check.js'
import type { Effect } from '../../guard/rules/policy.js'
import type { Variable } from '../../guard/rules/variable.js'
import type { Subject } from '../../guard/user/subject.js'
import { distinct } from '../analysis/lists.js'
import { boundVariableInWords, fieldsInWords, wordedFields } from '../analysis/words.js'

export interface HeldObject { object: string, effect: Effect, fields: string, role: string, place: string }

/** The object rules in force for a subject, with the values of their variables. */
export function heldObjects (subject: Subject): HeldObject[] {
  if (subject.locked) return []
  const held = rolesHeld(subject).flatMap(({ role: { objectRules }, bindings }) => {
    const withValues = (variable: Variable): string => boundVariableInWords(variable, bindings.valuesOf(variable))
    return objectRules.map(rule => {
      const { object, effect, role, place } = rule
      return { object, effect, fields: fieldsInWords(wordedFields(rule, withValues)), role, place }
    })
  })
  return distinct(held).sort((a, b) => a.object.localeCompare(b.object, 'en'))
}
