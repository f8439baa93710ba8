import { Faults } from './faults.js'
import { limits } from './limits.js'
import type { Policy, Role, RoleAssignment, User, Variables } from './model.js'
import { readTime } from './period.js'
import { addRules, countRules } from './rules.js'
import type { Objects } from './rules.js'
import { policySchema } from './schema.js'
import { checkShape } from './shape.js'
import { didYouMean, quote } from './text.js'
import { child, entries, items, scalars, treeOf } from './tree.js'
import type { Node, Scalar } from './tree.js'
import { readYaml } from './yaml.js'

/** A policy as someone wrote it: YAML or JSON text with the name that places in it go by, or an object. */
export type Written = { name: string, text: string } | { document: unknown }

const CYCLE_SHOWN = 20

/** Compiles a policy whole, or throws `FST_AUTHORITY_INVALID_POLICY` with all its faults. */
export function compilePolicy (written: Written, objects: Objects): Policy {
  const faults = new Faults('text' in written ? written.name : 'policy')
  const root = 'text' in written ? readYaml(written.text, faults) : treeOf(written.document, faults)

  const rules = entries(child(root, 'roles')).reduce((count, [, role]) => count + countRules(role), 0)
  if (rules > limits.rules) faults.stop(root.at, `${rules} rules; a policy may have at most ${limits.rules}`)
  checkShape(policySchema, root, faults)

  const roles = readRoles(child(root, 'roles'), objects, faults)
  const everyone = readAssignments(child(root, 'everyone'), roles, faults)
  const users = new Map(entries(child(root, 'users')).map(([id, user]) => [id.text, readUser(user, roles, faults)]))
  faults.throwIfAny()
  return { roles, everyone, users }
}

function readRoles (node: Node | undefined, objects: Objects, faults: Faults): Policy['roles'] {
  const written = entries(node)
  const roles = new Map(written.map(([{ text: name, at }, role]): [string, Role] => {
    const description = scalars(child(role, 'description'))[0]?.text
    return [name, { name, description, place: faults.place(at), includes: [], resourceRules: [], objectRules: [] }]
  }))
  for (const [name, body] of written) {
    const role = roles.get(name.text)!
    role.includes = scalars(child(body, 'includes')).flatMap(included => roleNamed(included, roles, faults) ?? [])
    addRules(role, body, objects, faults)
  }
  findCycles(roles, faults)
  return roles
}

function roleNamed ({ text, at }: Scalar, roles: Policy['roles'], faults: Faults): Role | undefined {
  const role = roles.get(text)
  if (role === undefined) faults.add(at, `unknown role ${quote(text)}${didYouMean(text, roles.keys())}`)
  return role
}

/** A depth-first walk with its own stack, as a chain of includes may be deeper than the call stack. */
function findCycles (roles: Policy['roles'], faults: Faults): void {
  const FINISHED = -1
  const depthOf = new Map<Role, number>()
  for (const start of roles.values()) {
    if (depthOf.has(start)) continue
    const path = [{ role: start, next: 0 }]
    depthOf.set(start, 0)
    for (let top = path.at(-1); top !== undefined; top = path.at(-1)) {
      const included = top.role.includes[top.next++]
      if (included === undefined) {
        depthOf.set(path.pop()!.role, FINISHED)
        continue
      }
      const depth = depthOf.get(included)
      if (depth === undefined) {
        depthOf.set(included, path.push({ role: included, next: 0 }) - 1)
      } else if (depth !== FINISHED) {
        const names = path.slice(depth, depth + CYCLE_SHOWN).map(({ role }) => quote(role.name))
        if (path.length - depth > CYCLE_SHOWN) names.push('…')
        faults.add(top.role.place, `roles include each other in a cycle: ${[...names, quote(included.name)].join(' -> ')}`)
      }
    }
  }
}

function readUser (node: Node, roles: Policy['roles'], faults: Faults): User {
  const id = child(child(node, 'attributes'), 'id')
  if (id !== undefined) faults.add(id.at, '$user.id is always the user\'s id; give this attribute another name')
  return {
    assignments: readAssignments(node.kind === 'mapping' ? child(node, 'roles') : node, roles, faults),
    attributes: readVariables(child(node, 'attributes')),
    locked: scalars(child(node, 'locked'))[0]?.value === true
  }
}

function readAssignments (node: Node | undefined, roles: Policy['roles'], faults: Faults): RoleAssignment[] {
  return items(node).flatMap(item => {
    const from = readEdge(item, 'from', faults) ?? -Infinity
    const until = readEdge(item, 'until', faults) ?? Infinity
    if (from > until) faults.add(item.at, 'the assignment ends before it starts; swap "from" and "until"')
    const [name] = scalars(item.kind === 'mapping' ? child(item, 'role') : item)
    const role = name && roleNamed(name, roles, faults)
    return role === undefined ? [] : { role, with: readVariables(child(item, 'with')), from, until, place: faults.place(item.at) }
  })
}

function readEdge (assignment: Node, edge: 'from' | 'until', faults: Faults): number | undefined {
  const [time] = scalars(child(assignment, edge))
  return time && faults.attempt(time.at, () => readTime(time.text, edge))
}

function readVariables (node: Node | undefined): Variables | undefined {
  return node && Object.fromEntries(entries(node).map(([name, value]) => [name.text, scalars(value).map(({ text }) => text)]))
}
