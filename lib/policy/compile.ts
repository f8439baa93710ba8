import { Faults } from './faults.js'
import { limits } from './limits.js'
import type { Policy, Role, RoleAssignment, User, Variables } from './model.js'
import { readTime } from './period.js'
import { addRules, countRules } from './rules.js'
import type { Objects } from './rules.js'
import { policySchema } from './schema.js'
import { checkShape } from './shape.js'
import { didYouMean, quote } from './text.js'
import { child, entries, isYes, items, mapDefined, refuseBareList, scalars, treeOf } from './tree.js'
import type { Node, Scalar } from './tree.js'
import { fixed } from './variable.js'
import { readYaml } from './yaml.js'

/** A policy as someone wrote it: YAML or JSON text with the name that places in it go by, or an object. */
export type Written = { name: string, text: string } | { document: unknown }

type AssignmentReader = (node: Node | undefined) => RoleAssignment[]

const CYCLE_SHOWN = 20
/** Indented one step too far, these keys would pass for variables, and a lock or an end date would be lost. */
const NOT_VARIABLES = ['locked', 'from', 'until']
const SWALLOWED_DENY = /(^|\s)deny:[-[{\s]+(method|resource|object|fields):/

/** Compiles a policy whole, or throws `FST_AUTHORITY_INVALID_POLICY` with all its faults. */
export function compilePolicy (written: Written, objects: Objects): Policy {
  const faults = new Faults('text' in written ? written.name : 'policy')
  const root = 'text' in written ? readYaml(written.text, faults) : treeOf(written.document, faults)

  const rules = entries(child(root, 'roles')).reduce((count, [, role]) => count + countRules(role), 0)
  if (rules > limits.rules) faults.stop(root.at, `a policy may have at most ${limits.rules} rules`)
  checkShape(policySchema, root, faults)
  // Without its roles, every role that the policy names would be a further fault.
  if (child(root, 'roles')?.kind !== 'mapping') faults.throwIfAny()

  const roles = readRoles(child(root, 'roles'), objects, faults)
  const readAssignments = assignmentReader(roles, faults)
  const everyone = readAssignments(child(root, 'everyone'))
  const users = readUsers(child(root, 'users'), readAssignments, faults)
  faults.throwIfAny()
  return { roles, everyone, users }
}

function readRoles (node: Node | undefined, objects: Objects, faults: Faults): Policy['roles'] {
  const written = entries(node)
  // All roles come first, as one may include another that is written after it.
  const roles = new Map<string, Role>()
  for (const [{ text: name, at }, body] of written) {
    const description = readDescription(body, faults)
    roles.set(name, { name, description, place: faults.place(at), includes: [], resourceRules: [], objectRules: [] })
  }
  for (const [name, body] of written) {
    faults.step()
    const role = roles.get(name.text)!
    role.includes = mapDefined(scalars(child(body, 'includes')), included => roleNamed(included, roles, faults))
    addRules(role, body, objects, faults)
  }
  findCycles(roles, faults)
  return roles
}

function readDescription (role: Node, faults: Faults): string | undefined {
  const [description] = scalars(child(role, 'description'))
  if (description === undefined) return undefined
  if (SWALLOWED_DENY.test(description.text)) {
    faults.add(description.at, 'a deny rule has become part of this description; indent "deny" as far as "description"')
  }
  return description.text
}

function roleNamed ({ text, at }: Scalar, roles: Policy['roles'], faults: Faults): Role | undefined {
  const role = roles.get(text)
  if (role !== undefined) return role
  const hint = text.includes(',') ? '; write a list in [brackets]' : didYouMean(text, roles.keys())
  faults.addIfFirst(at, `unknown role ${quote(text)}${hint}`)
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
      faults.step()
      const included = top.role.includes[top.next++]
      if (included === undefined) {
        depthOf.set(path.pop()!.role, FINISHED)
        continue
      }
      const depth = depthOf.get(included)
      if (depth === undefined) {
        depthOf.set(included, path.length)
        path.push({ role: included, next: 0 })
      } else if (depth !== FINISHED) {
        const names = path.slice(depth, depth + CYCLE_SHOWN).map(({ role }) => quote(role.name))
        if (path.length - depth > CYCLE_SHOWN) names.push('…')
        names.push(quote(included.name))
        faults.add(top.role.place, `roles include each other in a cycle: ${names.join(' -> ')}`)
      }
    }
  }
}

function readUsers (node: Node | undefined, readAssignments: AssignmentReader, faults: Faults): Policy['users'] {
  const users = new Map<string, User>()
  if (node?.kind !== 'mapping') return users
  node.keys.forEach((id, index) => users.set(id.text, readUser(node.values[index]!, readAssignments, faults)))
  return users
}

function readUser (node: Node, readAssignments: AssignmentReader, faults: Faults): User {
  faults.step()
  if (node.kind !== 'mapping') return { assignments: readAssignments(node), attributes: undefined, locked: false }
  const id = child(child(node, 'attributes'), 'id')
  if (id !== undefined) faults.add(id.at, '$user.id is always the user\'s id; give this attribute another name')
  return {
    assignments: readAssignments(child(node, 'roles')),
    attributes: readVariables(node, 'attributes', faults),
    locked: isYes(child(node, 'locked'))
  }
}

function assignmentReader (roles: Policy['roles'], faults: Faults): AssignmentReader {
  // Most assignments are a name alone, and all who hold a role so can share one.
  const plain = new Map<Role, RoleAssignment>()
  return node => mapDefined(items(node), item => {
    faults.step()
    if (item.kind === 'mapping') return readAssignment(item, roles, faults)
    const role = item.kind === 'scalar' ? roleNamed(item, roles, faults) : undefined
    if (role === undefined) return undefined
    let assignment = plain.get(role)
    if (assignment === undefined) {
      assignment = { role, with: undefined, from: -Infinity, until: Infinity, place: undefined }
      plain.set(role, assignment)
    }
    return assignment
  })
}

function readAssignment (node: Node, roles: Policy['roles'], faults: Faults): RoleAssignment | undefined {
  const from = readEdge(node, 'from', faults) ?? -Infinity
  const until = readEdge(node, 'until', faults) ?? Infinity
  if (from > until) faults.add(node.at, 'the assignment ends before it starts; swap "from" and "until"')
  const [name] = scalars(child(node, 'role'))
  const role = name && roleNamed(name, roles, faults)
  const variables = readVariables(node, 'with', faults)
  return role && { role, with: variables, from, until, place: faults.place(node.at) }
}

function readEdge (assignment: Node, edge: 'from' | 'until', faults: Faults): number | undefined {
  const [time] = scalars(child(assignment, edge))
  return time && faults.attempt(time.at, () => readTime(time.text, edge))
}

function readVariables (owner: Node, key: 'attributes' | 'with', faults: Faults): Variables | undefined {
  const node = child(owner, key)
  if (node === undefined) return undefined
  return Object.fromEntries(entries(node).map(([name, held]) => {
    faults.step()
    if (NOT_VARIABLES.includes(name.text)) {
      faults.add(name.at, `"${name.text}" has no effect inside "${key}"; ` +
        'move it out, or give the variable another name')
    }
    const values = scalars(held)
    for (const value of values) faults.attempt(value.at, () => refuseBareList(value))
    return [name.text, fixed(values.map(({ text }) => text))]
  }))
}
