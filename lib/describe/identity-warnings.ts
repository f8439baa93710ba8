import type { FastifyBaseLogger } from 'fastify'
import { quote } from '../errors.js'
import { valuesIn, type Policy, type Role, type RoleAssignment, type Variables } from '../guard/rules/policy.js'
import type { Slips } from '../guard/user/engine.js'
import type { RolesKey } from '../guard/user/identity.js'
import { isWildcard, unusedValueWarning, wildcardWarning } from '../load/policy/likely-mistakes.js'
import { assignmentToWrite, valuesNeededBy, type NeededValue } from '../load/policy/per.js'
import { VariableUses } from '../load/policy/variable-uses.js'

/** Of each kind, so that a flood of one kind cannot hide another. */
const MOST_WARNINGS = 1000
const MOST_SHOWN = 20

const UNKNOWN_ROLE = {
  roles: 'an identity has a role that the policy lacks; it is ignored',
  limitedTo: 'an identity\'s "limitedTo" has a role that the policy lacks; it is ignored, and so are any deny rules ' +
    'that it had. If the role was renamed, the key may now do more than it should, so give the key the new name'
}
const SIMILAR_ID = 'an id differs from a listed user\'s only in letter case; ' +
  'it holds none of that user\'s roles or deny rules'
const WITH_NO_VALUE = 'its allow rules give nothing, and its deny rules apply for every value'
const WITH_EMPTY_LIST = 'an empty list matches nothing, so its allow rules give nothing, and its deny rules deny nothing'

/** Logs what is probably a mistake in an identity. Each mistake is logged once for each policy that is loaded. */
export class IdentityWarnings implements Slips {
  readonly #log: FastifyBaseLogger
  readonly #uses: VariableUses
  readonly #needed: ReadonlyMap<Role, readonly NeededValue[]>
  readonly #warned = new Map<string, Set<string>>()

  constructor (log: FastifyBaseLogger, { roles }: Policy) {
    this.#log = log
    this.#uses = new VariableUses(roles)
    this.#needed = valuesNeededBy(roles)
  }

  unknownRoles (names: readonly string[], key: RolesKey): void {
    // A token may bring hundreds. Those not seen before share one line.
    const roles = names.filter(name => this.#isNew(key, name))
    if (roles.length === 0) return
    this.#log.warn({ role: roles[0], roles: roles.slice(0, MOST_SHOWN), count: roles.length }, UNKNOWN_ROLE[key])
  }

  similarId (user: string, listed: string): void {
    if (this.#isNew('id', user)) this.#log.warn({ user, listed }, SIMILAR_ID)
  }

  assignments (assignments: readonly RoleAssignment[], user: string): void {
    for (const assignment of assignments) {
      if (assignment.with !== undefined) this.#checkGivenValues(assignment.role, assignment.with, user)
      if (this.#needed.size > 0) this.#checkNeededValues(assignment, user)
    }
  }

  #checkGivenValues (role: Role, variables: Variables, user: string): void {
    for (const name of Object.keys(variables)) {
      if (!this.#uses.isUsedBy(role, name)) {
        if (!this.#isNew('unused', `${role.name} ${name}`)) continue
        this.#log.warn({ user, role: role.name }, `in an identity, ${unusedValueWarning(role.name, name)}`)
      } else if (variables[name]!.some(isWildcard) && this.#isNew('wildcard', `${role.name} ${name}`)) {
        this.#log.warn({ user, role: role.name }, `in an identity, ${wildcardWarning(name)}`)
      }
    }
  }

  #checkNeededValues ({ role, with: variables }: RoleAssignment, user: string): void {
    for (const { name, perRole } of this.#needed.get(role) ?? []) {
      const values = valuesIn(variables, name)
      if (values !== undefined && values.length > 0) continue
      if (!this.#isNew(values === undefined ? 'missing' : 'empty', perRole.name)) continue
      const message = `an identity has the role ${quote(perRole.name)}, which is held per ${name}, with no value for ` +
        `${name}; ${values === undefined ? WITH_NO_VALUE : WITH_EMPTY_LIST}. Write ${assignmentToWrite(role, name)}, ` +
        'with text or a number as the value'
      this.#log.warn({ user, role: perRole.name, per: name }, message)
    }
  }

  #isNew (kind: string, name: string): boolean {
    if (!this.#warned.has(kind)) this.#warned.set(kind, new Set())
    const warned = this.#warned.get(kind)!
    if (warned.has(name) || warned.size >= MOST_WARNINGS) return false
    warned.add(name)
    return true
  }
}
