import type { Role, RoleAssignment, Variables } from '../policy/model.js'
import type { Plan } from './plan.js'

/** One role as a user holds it, directly or through `includes`. */
export interface Holding {
  role: Role
  /** The `with` of the assignment that brought it. */
  with: Variables | undefined
  /** The role's plans by route index, shared by all who hold it. */
  plans: Array<Plan | undefined>
}

/** The roles that some assignments give at one time. */
export class Holdings {
  readonly inForce: Holding[]
  /** Those of assignments that have ended or not begun. They only explain a refusal. */
  readonly lapsed: Holding[]
  /** No assignment starts or ends between these two times. */
  #from = -Infinity
  #until = Infinity
  /** The roles already in force with no `with`, so that many paths to one role cost no more than one. */
  #plain: Set<Role> | undefined
  readonly #plansOf: (role: Role) => Holding['plans']

  constructor (plansOf: (role: Role) => Holding['plans'], base?: Holdings) {
    this.#plansOf = plansOf
    this.inForce = base?.inForce.slice() ?? []
    this.lapsed = base?.lapsed.slice() ?? []
  }

  isCurrent (clock: () => number): boolean {
    if (this.#from === -Infinity && this.#until === Infinity) return true
    const now = clock()
    return this.#from <= now && now < this.#until
  }

  assign ({ role, with: variables, from, until }: RoleAssignment, now: number): void {
    for (const change of [from, until + 1]) {
      if (change <= now) this.#from = Math.max(this.#from, change)
      else this.#until = Math.min(this.#until, change)
    }
    if (now < from || now > until) this.#expand(role, variables, this.lapsed, new Set())
    else if (variables === undefined) this.add(role)
    else this.#expand(role, variables, this.inForce, new Set())
  }

  /** Adds a role that is held with no `with` and no period. */
  add (role: Role): void {
    if (role.includes.length === 0) this.inForce.push({ role, with: undefined, plans: this.#plansOf(role) })
    else this.#expand(role, undefined, this.inForce, this.#plain ??= new Set())
  }

  #expand (start: Role, variables: Variables | undefined, into: Holding[], seen: Set<Role>): void {
    const queue = [start]
    for (const role of queue) {
      if (seen.has(role)) continue
      seen.add(role)
      into.push({ role, with: variables, plans: this.#plansOf(role) })
      for (const included of role.includes) queue.push(included)
    }
  }
}
