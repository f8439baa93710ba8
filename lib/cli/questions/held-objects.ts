import { distinct } from '../../analysis/lists.js'
import { boundVariableInWords, fieldsInWords, wordedFields } from '../../analysis/words.js'
import { rolesHeld } from '../../decision/subject.js'
import type { Subject } from '../../decision/subject.js'
import type { Effect } from '../../policy/model.js'
import type { Variable } from '../../policy/variable.js'

export interface HeldObject { object: string, effect: Effect, fields: string, role: string, place: string }

/** The object rules in force for a subject, with the values of their variables. */
export function heldObjects (subject: Subject | undefined): HeldObject[] {
  if (subject === undefined || subject.locked) return []
  const held = rolesHeld(subject).flatMap(({ role: { objectRules }, bindings }) => {
    const withValues = (variable: Variable): string => boundVariableInWords(variable, bindings.valuesOf(variable))
    return objectRules.map(rule => {
      const { object, effect, role, place } = rule
      return { object, effect, fields: fieldsInWords(wordedFields(rule, withValues)), role, place }
    })
  })
  return distinct(held).sort((a, b) => a.object.localeCompare(b.object, 'en'))
}
