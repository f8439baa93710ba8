import { quote } from '../../errors.js'
import type { Policy, Role, RoleAssignment, User } from '../../guard/rules/policy.js'
import { didYouMean } from '../suggestions.js'
import { Faults } from '../text/faults.js'
import { limits } from '../text/limits.js'
import { checkShape } from '../text/shape.js'
import {
  child, entries, isYes, items, mapDefined, refuseBareList, scalars, treeOf, type Node, type Scalar
} from '../text/tree.js'
import { readYaml } from '../text/yaml.js'
import {
  idWithPointWarning, isIdWithPoint, isWildcard, unusedValueWarning, wildcardWarning
} from './likely-mistakes.js'
import { readPer, refuseUnconfined, valueChecker } from './per.js'
import { policySchema } from './policy-schema.js'
import { readWrittenAssignment, readWrittenVariables } from './read-assignment.js'
import { addRules, countRules, type Objects } from './read-rules.js'
import { VariableUses } from './variable-uses.js'

/** A policy as someone wrote it: YAML or JSON text with the name that places in it go by, or an object. */
export type Written = { name: string, text: string } | { document: unknown }

type AssignmentReader = (node: Node | undefined) => RoleAssignment[]

const CYCLE_SHOWN = 20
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
  const uses = new VariableUses(roles, () => faults.step())
  const readAssignments = assignmentReader(roles, uses, faults)
  const everyone = readAssignments(child(root, 'everyone'))
  const visitors = readAssignments(child(root, 'visitors'))
  const users = readUsers(child(root, 'users'), readAssignments, uses, faults)
  faults.throwIfAny()
  return { roles, everyone, visitors, users, warnings: faults.warnings }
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
    for (const per of scalars(child(body, 'per'))) readPer(role, per, faults)
  }
  findCycles(roles, faults)
  refuseUnconfined(roles, faults)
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

function readUsers (
  node: Node | undefined, readAssignments: AssignmentReader, uses: VariableUses, faults: Faults
): Policy['users'] {
  const users = new Map<string, User>()
  if (node?.kind !== 'mapping') return users
  node.keys.forEach((id, index) => {
    if (isIdWithPoint(id)) faults.warn(id.at, idWithPointWarning(id))
    users.set(id.text, readUser(node.values[index]!, readAssignments, uses, faults))
  })
  return users
}

function readUser (node: Node, readAssignments: AssignmentReader, uses: VariableUses, faults: Faults): User {
  faults.step()
  if (node.kind !== 'mapping') return { assignments: readAssignments(node), attributes: undefined, locked: false }
  const id = child(child(node, 'attributes'), 'id')
  if (id !== undefined) faults.add(id.at, '$user.id is always the user\'s id; give this attribute another name')
  checkVariables(node, 'attributes', uses, faults)
  return {
    assignments: readAssignments(child(node, 'roles')),
    attributes: readWrittenVariables(child(node, 'attributes'), faults),
    locked: isYes(child(node, 'locked'))
  }
}

function assignmentReader (roles: Policy['roles'], uses: VariableUses, faults: Faults): AssignmentReader {
  // Most assignments are a name alone, and all who hold a role so can share one.
  const plain = new Map<Role, RoleAssignment>()
  function readName (name: Scalar): RoleAssignment | undefined {
    const role = roleNamed(name, roles, faults)
    if (role === undefined) return undefined
    if (!plain.has(role)) plain.set(role, { role, with: undefined, from: -Infinity, until: Infinity, place: undefined })
    return plain.get(role)
  }

  const checkValues = valueChecker(roles, faults)
  return node => mapDefined(items(node), item => {
    faults.step()
    if (item.kind === 'list') return undefined
    const assignment = item.kind === 'mapping' ? readHeldRole(item, roles, uses, faults) : readName(item)
    if (assignment !== undefined) checkValues(assignment, item.at)
    return assignment
  })
}

function readHeldRole (
  node: Node, roles: Policy['roles'], uses: VariableUses, faults: Faults
): RoleAssignment | undefined {
  const { name, with: variables, from, until } = readWrittenAssignment(node, faults)
  if (from > until) faults.add(node.at, 'the assignment ends before it starts; swap "from" and "until"')
  const role = name && roleNamed(name, roles, faults)
  checkVariables(node, 'with', uses, faults)
  if (role === undefined) return undefined
  for (const [{ at, text }] of entries(child(node, 'with'))) {
    if (!uses.isUsedBy(role, text)) faults.warn(at, unusedValueWarning(role.name, text))
  }
  return { role, with: variables, from, until, place: faults.place(node.at) }
}

/** Indented one step too far, these keys would pass for variables, and a lock or an end date would be lost. */
const NOT_VARIABLES = ['locked', 'from', 'until']

function checkVariables (owner: Node, key: 'attributes' | 'with', uses: VariableUses, faults: Faults): void {
  const scope = key === 'with' ? 'role' : 'user'
  for (const [name, held] of entries(child(owner, key))) {
    if (NOT_VARIABLES.includes(name.text)) {
      faults.add(name.at, `"${name.text}" has no effect inside "${key}"; ` +
        'move it out, or give the variable another name')
    }
    for (const value of scalars(held)) {
      faults.attempt(value.at, () => refuseBareList(value))
      if (isWildcard(value.text)) faults.warn(value.at, wildcardWarning(name.text))
      if (isIdWithPoint(value) && uses.isComparedAsId(scope, name.text)) faults.warn(value.at, idWithPointWarning(value))
    }
  }
}
