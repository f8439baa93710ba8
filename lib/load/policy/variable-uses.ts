import { append } from '../../guard/helpers.js'
import type { Policy, Role } from '../../guard/rules/policy.js'
import type { Variable } from '../../guard/rules/variable.js'
import { perOf } from './per.js'
import { includersOf, reachedFrom } from './role-graph.js'
import { variablesInPattern, variablesInRule } from './variables.js'

interface Index {
  /** By the name of a `$role.` variable, the roles that use it themselves. */
  rolesByName: Map<string, Role[]>
  includers: Map<Role, Role[]>
  /** The variables that are compared as ids, such as `role.org`. */
  ids: Set<string>
}

/** Says how a policy's rules use their variables. It serves warnings only, and works out nothing until it is asked. */
export class VariableUses {
  readonly #roles: Policy['roles']
  readonly #step: (() => void) | undefined
  #index: Index | undefined
  readonly #withIncluders = new Map<string, ReadonlyMap<Role, Role>>()

  constructor (roles: Policy['roles'], step?: () => void) {
    this.#roles = roles
    this.#step = step
  }

  /** Whether the role, or one that it includes, has `$role.name` in a rule or is held per that name. */
  isUsedBy (role: Role, name: string): boolean {
    const { rolesByName, includers } = this.#index ??= this.#buildIndex()
    if (!rolesByName.has(name)) return false
    if (!this.#withIncluders.has(name)) {
      this.#withIncluders.set(name, reachedFrom(rolesByName.get(name)!, each => includers.get(each) ?? [], this.#step))
    }
    return this.#withIncluders.get(name)!.has(role)
  }

  /** Whether some rule needs the variable written exactly as the value is. An amount or a range's end need not be. */
  isComparedAsId (scope: Variable['scope'], name: string): boolean {
    return (this.#index ??= this.#buildIndex()).ids.has(`${scope}.${name}`)
  }

  #buildIndex (): Index {
    const rolesByName = new Map<string, Role[]>()
    const ids = new Set<string>()
    for (const role of this.#roles.values()) {
      const names = new Set([perOf(role) ?? []].flat())
      for (const rule of [...role.resourceRules, ...role.objectRules]) {
        this.#step?.()
        for (const { scope, name } of variablesInRule(rule)) if (scope === 'role') names.add(name)
        const compared = 'pattern' in rule
          ? variablesInPattern(rule.pattern)
          : [...rule.fields.values()].flatMap(({ variables }) => variables)
        for (const { scope, name, isAmount } of compared) if (isAmount !== true) ids.add(`${scope}.${name}`)
      }
      for (const name of names) append(rolesByName, name, role)
    }
    return { rolesByName, includers: includersOf(this.#roles, this.#step), ids }
  }
}
