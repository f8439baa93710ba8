import type { Policy, Role } from '../../guard/rules/policy.js'
import type { Variable } from '../../guard/rules/variable.js'
import { Engine } from '../../guard/user/engine.js'
import type { Identity } from '../../guard/user/identity.js'
import type { Subject } from '../../guard/user/subject.js'
import { reachedFrom } from '../../load/policy/role-graph.js'
import { variablesInPattern } from '../../load/policy/variables.js'
import { UNNAMED } from './region.js'

/** Values for variables, by scope and name. `user.id` is the id. */
export type Values = Record<Variable['scope'], Record<string, string>>

export function noValues (): Values {
  // With no prototype, as a variable may be named "constructor".
  return { user: Object.create(null), role: Object.create(null) }
}

/** A role and all that it includes. */
export function closureOf (role: Role): Role[] {
  return [...reachedFrom([role], ({ includes }) => includes).keys()]
}

/** A user whom the policy does not list, and who has a value of their own, named nowhere, for each variable. */
export class Stranger {
  readonly #engine: Engine
  readonly #values = noValues()

  constructor (policy: Policy, at: number) {
    this.#engine = new Engine({ ...policy, users: new Map() }, { clock: () => at })
    let serial = 0
    for (const { resourceRules } of policy.roles.values()) {
      for (const { scope, name } of resourceRules.flatMap(({ pattern }) => variablesInPattern(pattern))) {
        this.#values[scope][name] ??= UNNAMED + ++serial
      }
    }
  }

  /** The stranger with `everyone`'s roles and perhaps one more, and with some values set. */
  holding (role?: Role, values: Values = noValues()): Subject {
    const { id = UNNAMED, ...attributes } = { ...this.#values.user, ...values.user }
    const roles: Identity['roles'] = role && [{ role: role.name, with: { ...this.#values.role, ...values.role } }]
    return this.#engine.subject({ id, attributes, roles })
  }
}
