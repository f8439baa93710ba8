import { quote } from '../../errors.js'
import { append } from '../../guard/helpers.js'
import type { Term } from '../../guard/rules/field.js'
import { ANY, type Pattern, type Step } from '../../guard/rules/pattern.js'
import { valuesIn, type ObjectRule, type Policy, type Role, type RoleAssignment } from '../../guard/rules/policy.js'
import type { Variable } from '../../guard/rules/variable.js'
import type { At, Faults } from '../text/faults.js'
import type { Scalar } from '../text/tree.js'
import { includersOf, reachedFrom } from './role-graph.js'

// `per: org` promises that every rule of a role names the organisation that the role is held for. Loading checks that.
// It changes no verdict.

const NAME = /^[\p{L}\p{M}\p{N}_]+$/u

const variableByRole = new WeakMap<Role, string>()

/** The name of the variable that a role is held per, if it says so itself. */
export function perOf (role: Role): string | undefined {
  return variableByRole.get(role)
}

const namesByPolicy = new WeakMap<Policy, ReadonlySet<string>>()

/** The names of the variables that a policy's roles are held per. */
export function perNamesIn (policy: Policy): ReadonlySet<string> {
  if (!namesByPolicy.has(policy)) namesByPolicy.set(policy, new Set(rolesByVariable(policy.roles).keys()))
  return namesByPolicy.get(policy)!
}

export function readPer (role: Role, { at, text }: Scalar, faults: Faults): void {
  if (NAME.test(text)) variableByRole.set(role, text)
  // The schema has refused an empty name already.
  else if (text !== '') faults.add(at, `${quote(text)} is not the name of a variable; for $role.org, write "per: org"`)
}

/** For each variable, the roles that are held per it. */
function rolesByVariable (roles: Policy['roles']): Map<string, Role[]> {
  const byVariable = new Map<string, Role[]>()
  for (const role of roles.values()) {
    const name = perOf(role)
    if (name !== undefined) append(byVariable, name, role)
  }
  return byVariable
}

/** For each variable, the roles that are held per it or that such a role includes, each with that `per` role. */
export function * confinedRoles (roles: Policy['roles'], step?: () => void): Generator<[string, Map<Role, Role>]> {
  for (const [name, perRoles] of rolesByVariable(roles)) {
    yield [name, reachedFrom(perRoles, ({ includes }) => includes, step)]
  }
}

/** Notes each rule of a `per` role, or of a role that it includes, that is not confined. */
export function refuseUnconfined (roles: Policy['roles'], faults: Faults): void {
  for (const [name, confined] of confinedRoles(roles, () => faults.step())) {
    for (const [role, perRole] of confined) {
      const through = role === perRole ? '' : ` and includes ${quote(role.name)}`
      for (const rule of [...role.resourceRules, ...role.objectRules]) {
        const fault = 'pattern' in rule ? faultInPattern(rule.pattern, name) : faultInFields(rule, name)
        if (fault === undefined) continue
        faults.add(rule.place, `the role ${quote(perRole.name)} is held per ${name}${through}, but ${fault}, ` +
          'or move the rule to a role without "per"')
      }
    }
  }
}

export function isPerVariable (part: Step | Term, name: string): part is Variable {
  return typeof part !== 'string' && part.kind === 'variable' && part.scope === 'role' && part.name === name
}

function faultInPattern ({ source, steps }: Pattern, name: string): string | undefined {
  const position = steps.findIndex(step => isPerVariable(step, name))
  if (position < 0) return `${quote(source)} has no segment $role.${name}; add that`
  if (steps.lastIndexOf(ANY, position) < 0) return undefined
  return `${quote(source)} has a :name before $role.${name}, which may be another's; spell that segment out`
}

function faultInFields ({ object, fields }: ObjectRule, name: string): string | undefined {
  const field = fields.get(name)
  if (field === undefined) return `this rule has no field ${quote(name)}; give ${quote(object)} one`
  const isConfined = !field.isNegated && field.terms.length === 1 && isPerVariable(field.terms[0]!, name)
  return isConfined ? undefined : `the field ${quote(name)} is not just $role.${name}; write that alone`
}

/** An assignment needs a value for `name`, because its role is `perRole` or includes that. */
export interface NeededValue { name: string, perRole: Role }

export function valuesNeededBy (roles: Policy['roles'], step?: () => void): Map<Role, NeededValue[]> {
  const needed = new Map<Role, NeededValue[]>()
  const byVariable = rolesByVariable(roles)
  if (byVariable.size === 0) return needed
  const includers = includersOf(roles, step)
  for (const [name, perRoles] of byVariable) {
    for (const [role, perRole] of reachedFrom(perRoles, each => includers.get(each) ?? [], step)) {
      append(needed, role, { name, perRole })
    }
  }
  return needed
}

export function assignmentToWrite (role: Role, name: string): string {
  return `{ role: ${quote(role.name)}, with: { ${name}: … } }`
}

/** Gives the function that notes an assignment which brings a `per` role with no value for its variable. */
export function valueChecker (
  roles: Policy['roles'], faults: Faults
): (assignment: RoleAssignment, at: At) => void {
  const needed = valuesNeededBy(roles, () => faults.step())
  return ({ role, with: variables }, at) => {
    for (const { name, perRole } of needed.get(role) ?? []) {
      if ((valuesIn(variables, name) ?? []).length > 0) continue
      const through = role === perRole ? '' : ` includes ${quote(perRole.name)}, which`
      faults.add(at, `the role ${quote(role.name)}${through} is held per ${name}, but has no value for it here; ` +
        `write ${assignmentToWrite(role, name)}`)
    }
  }
}
