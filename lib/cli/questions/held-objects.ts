import { bindingsOf } from '../../decision/subject.js'
import type { Subject } from '../../decision/subject.js'
import type { Effect } from '../../policy/model.js'
import { fieldsInWords } from '../../analysis/words.js'

export interface HeldObject { object: string, effect: Effect, fields: string, role: string, place: string }

/** The object rules in force for a subject, with the values of their variables. */
export function heldObjects (subject: Subject | undefined): HeldObject[] {
  if (subject === undefined || subject.locked) return []
  const held = subject.inForce.flatMap(holding => holding.role.objectRules.map(({ object, effect, fields, role, place }) => (
    { object, effect, fields: fieldsInWords(fields, bindingsOf(subject, holding)), role, place }
  )))
  return [...new Map(held.map(each => [JSON.stringify(each), each])).values()].sort((a, b) => a.object.localeCompare(b.object, 'en'))
}
