import type { Policy } from '../../policy/model.js'
import { accepts } from '../../policy/object.js'
import type { ObjectDefinition } from '../../policy/object.js'
import { quote } from '../../policy/text.js'

/** One note for each field that admits null and for which an allow rule says `'*'` alone. That may well be meant. */
export function nullNotes ({ roles }: Policy, objects: readonly ObjectDefinition[]): string[] {
  const allows = [...roles.values()].flatMap(role => role.objectRules).filter(({ effect }) => effect === 'allow')
  return objects.flatMap(({ name, fields }) => Object.entries(fields).flatMap(([field, schema]) => {
    if (!accepts(schema, null)) return []
    const rules = allows.filter(rule => rule.object === name).filter(rule => {
      const { hasAny, hasNull } = rule.fields.get(field)!
      return hasAny && !hasNull
    })
    if (rules.length === 0) return []
    const places = rules.length === 1 ? rules[0]!.place : `${rules[0]!.place} and ${rules.length - 1} more`
    return `The field ${quote(field)} of ${name} admits null, which '*' does not cover (${places}); write ['*', null] if it should.`
  }))
}
