import { quote } from '../../errors.js'
import type { Field } from '../../guard/rules/field.js'
import type { ObjectDefinition } from '../../guard/rules/object.js'
import type { Effect, Role } from '../../guard/rules/policy.js'
import { didYouMean, nearest } from '../suggestions.js'
import type { Faults } from '../text/faults.js'
import { child, entries, items, scalars, type Node } from '../text/tree.js'
import { BARE_USER_ID, BARE_USER_ID_WARNING } from './likely-mistakes.js'
import { readField } from './read-field.js'
import { readPattern } from './read-pattern.js'

/** The objects that a policy may name. `undefined` where the app is not at hand: any object and field then passes. */
export type Objects = readonly ObjectDefinition[] | undefined

/** The schema of a field about which nothing is known, as when a policy is read without its app. */
export const ANY_VALUE = {}

/** Compiles a role's allow and deny rules into it. */
export function addRules (role: Role, node: Node, objects: Objects, faults: Faults): void {
  for (const effect of ['allow', 'deny'] as const) {
    for (const rule of items(child(node, effect))) {
      addResourceRules(role, effect, rule, faults)
      addObjectRule(role, effect, rule, objects, faults)
    }
  }
}

/** How many rules `addRules` would make of a role. */
export function countRules (node: Node): number {
  return [...items(child(node, 'allow')), ...items(child(node, 'deny'))]
    .reduce((count, rule) => count + Math.max(1, items(child(rule, 'resource')).length), 0)
}

function addResourceRules (role: Role, effect: Effect, node: Node, faults: Faults): void {
  const methods = scalars(child(node, 'method')).map(({ text }) => text.toUpperCase())
  const place = faults.place(node.at)
  for (const { at, text } of scalars(child(node, 'resource'))) {
    const pattern = faults.attempt(at, () => readPattern(text, effect === 'deny'))
    if (pattern === undefined) continue
    if (pattern.steps.includes(BARE_USER_ID)) faults.warn(at, BARE_USER_ID_WARNING)
    role.resourceRules.push({ effect, role: role.name, place, methods, pattern })
  }
}

function addObjectRule (role: Role, effect: Effect, node: Node, objects: Objects, faults: Faults): void {
  const [name] = scalars(child(node, 'object'))
  if (name === undefined) return
  const object = objects?.find(each => each.name === name.text)
  if (objects !== undefined && object === undefined) {
    const hint = didYouMean(name.text, objects.map(each => each.name), '; the app must list it in the "objects" option')
    return faults.addIfFirst(name.at, `unknown authorisation object ${quote(name.text)}${hint}`)
  }

  const written = child(node, 'fields')
  if (written?.kind !== 'mapping') return
  if (object !== undefined) checkFieldNames(object, node, faults)

  const fields = new Map<string, Field>()
  for (const [{ text: field }, value] of entries(written)) {
    const isUnknown = object !== undefined && !Object.hasOwn(object.fields, field)
    if (!isUnknown) fields.set(field, readField(value, object?.fields[field] ?? ANY_VALUE, effect === 'deny', faults))
  }
  role.objectRules.push({ effect, role: role.name, place: faults.place(node.at), object: name.text, fields })
}

/** A rule must name every field of its object, and no other. */
function checkFieldNames ({ name, fields }: ObjectDefinition, rule: Node, faults: Faults): void {
  const known = Object.keys(fields)
  const missing = new Set<string | undefined>(known)
  for (const [{ at, text }] of entries(child(rule, 'fields'))) {
    if (known.includes(text)) {
      missing.delete(text)
    } else {
      const hint = didYouMean(text, known, `; its fields are ${known.join(', ')}`)
      faults.add(at, `${name} has no field ${quote(text)}${hint}`)
      // A misspelt field is one fault, not two.
      missing.delete(nearest(text, known))
    }
  }
  for (const field of missing) {
    faults.add(rule.at, `the rule leaves out the field ${quote(field!)} of ${name}; write '*' if any value will do`)
  }
}
