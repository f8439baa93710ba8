import type { Faults } from './faults.js'
import { readTerm } from './field.js'
import type { Term } from './field.js'
import type { Effect, Role } from './model.js'
import type { ObjectDefinition } from './object.js'
import { readPattern } from './pattern.js'
import { didYouMean, nearest, quote } from './text.js'
import { child, entries, items, mapDefined, scalars } from './tree.js'
import type { Node } from './tree.js'

/** The objects that a policy may name. `undefined` where the app is not at hand: any object and field then passes. */
export type Objects = readonly ObjectDefinition[] | undefined

const ANY_VALUE = {}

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
    if (pattern !== undefined) role.resourceRules.push({ effect, role: role.name, place, methods, pattern })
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

  const known = Object.keys(object?.fields ?? {})
  const written = child(node, 'fields')
  if (written?.kind !== 'mapping') return
  const missing = new Set<string | undefined>(known)
  const fields = new Map<string, Term[]>()
  for (const [key, value] of entries(written)) {
    if (object !== undefined && !known.includes(key.text)) {
      faults.add(key.at, `${object.name} has no field ${quote(key.text)}${didYouMean(key.text, known, `; its fields are ${known.join(', ')}`)}`)
      missing.delete(nearest(key.text, known))
      continue
    }
    missing.delete(key.text)
    const schema = object?.fields[key.text] ?? ANY_VALUE
    fields.set(key.text, mapDefined(items(value), item => faults.attempt(item.at, () => readTerm(item, schema))))
  }
  for (const field of known.filter(each => missing.has(each))) {
    faults.add(node.at, `the rule leaves out the field ${quote(field)} of ${name.text}; write '*' if any value will do`)
  }
  role.objectRules.push({ effect, role: role.name, place: faults.place(node.at), object: name.text, fields })
}
