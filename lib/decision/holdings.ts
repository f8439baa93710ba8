import type { Role, RoleAssignment, Variables } from '../policy/model.js'
import type { Holding } from './subject.js'

/** Gathers the roles that some assignments give at one time. */
export class Holdings {
  readonly inForce: Holding[]
  readonly lapsed: Holding[]
  /** No assignment starts or ends between these two times. `undefined` if none ever does. */
  steady: { from: number, until: number } | undefined
  /** The roles already in force with no `with`, so that many paths to one role cost no more than one. */
  #plain: Set<Role> | undefined
  readonly #holdingOf: (role: Role) => Holding

  constructor (holdingOf: (role: Role) => Holding, inForce: readonly Holding[] = [], lapsed: readonly Holding[] = []) {
    this.#holdingOf = holdingOf
    this.inForce = inForce.slice()
    this.lapsed = lapsed.slice()
  }

  assign ({ role, with: variables, from, until }: RoleAssignment, now: number): void {
    for (const change of [from, until + 1].filter(Number.isFinite)) {
      this.steady ??= { from: -Infinity, until: Infinity }
      if (change <= now) this.steady.from = Math.max(this.steady.from, change)
      else this.steady.until = Math.min(this.steady.until, change)
    }
    if (now < from || now > until) this.#expand(role, variables, this.lapsed, new Set())
    else if (variables === undefined) this.add(role)
    else this.#expand(role, variables, this.inForce, new Set())
  }

  /** Adds a role that is held with no `with` and no period. */
  add (role: Role): void {
    if (role.includes.length === 0) this.inForce.push(this.#holdingOf(role))
    else this.#expand(role, undefined, this.inForce, this.#plain ??= new Set())
  }

  #expand (start: Role, variables: Variables | undefined, into: Holding[], seen: Set<Role>): void {
    const queue = [start]
    for (const role of queue) {
      if (seen.has(role)) continue
      seen.add(role)
      const holding = this.#holdingOf(role)
      into.push(variables === undefined ? holding : { role, with: variables, plans: holding.plans })
      for (const included of role.includes) queue.push(included)
    }
  }
}
