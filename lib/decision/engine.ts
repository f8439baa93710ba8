import type { Policy, Role, User, Variables } from '../policy/model.js'
import { compose } from '../policy/text.js'
import type { Bindings, Variable } from '../policy/variable.js'
import { Holdings } from './holdings.js'
import type { Holding } from './holdings.js'
import { readAssignment, rolesOf, valuesOf } from './identity.js'
import type { Identity } from './identity.js'
import { planFor } from './plan.js'
import type { Plan } from './plan.js'
import type { Route } from './route.js'

/** An identity under one policy at one time. */
export interface Subject {
  engine: Engine
  identity: Identity
  locked: boolean
  /** The policy's; they win over the identity's. */
  attributes: Variables | undefined
  holdings: Holdings
}

export interface EngineOptions {
  clock?: () => number
  /** Called once for each role name that an identity has and the policy lacks. */
  onUnknownRole?: (name: string) => void
}

// Past these sizes a cache is emptied, and fills again with what is in use.
const CACHED_HOLDINGS = 500_000
const CACHED_CLAUSES = 4_000_000
const UNKNOWN_ROLES = 1000

const UNLISTED: User = { assignments: [], attributes: undefined, locked: false }
const LOOKALIKE: User = { ...UNLISTED, locked: true }

/** One policy, and what has been worked out from it for one scope's routes. A reload makes another, so nothing goes stale. */
export class Engine {
  readonly policy: Policy
  readonly #clock: () => number
  readonly #onUnknownRole: EngineOptions['onUnknownRole']
  readonly #unknownRoles = new Set<string>()
  readonly #holdings = new Map<User, Holdings>()
  readonly #plans = new Map<Role, Holding['plans']>()
  #holdingsSize = 0
  #plansSize = 0

  constructor (policy: Policy, { clock = () => Date.now(), onUnknownRole }: EngineOptions = {}) {
    this.policy = policy
    this.#clock = clock
    this.#onUnknownRole = onUnknownRole
  }

  subject (identity: Identity): Subject {
    const user = this.policy.users.get(identity.id) ?? this.#unlisted(identity.id)
    let holdings = this.#holdings.get(user)
    if (holdings?.isCurrent(this.#clock) !== true) holdings = this.#holdingsOf(user)
    if (identity.roles !== undefined && identity.roles !== null) holdings = this.#withRoles(holdings, rolesOf(identity))
    return { engine: this, identity, locked: user.locked, attributes: user.attributes, holdings }
  }

  /** Works out, and keeps, what a role leaves to test on a route. */
  plan ({ role, plans }: Holding, route: Route): Plan {
    if (this.#plansSize > CACHED_CLAUSES) {
      for (const each of this.#plans.values()) each.length = 0
      this.#plansSize = 0
    }
    const plan = planFor(role, route)
    this.#plansSize += plan.size + Math.max(0, route.index + 1 - plans.length)
    while (plans.length < route.index) plans.push(undefined)
    plans[route.index] = plan
    return plan
  }

  /** An id that is a listed user's but for its accents' composition may gain neither their rights nor freedom from their denies. */
  #unlisted (id: string): User {
    const composed = compose(id)
    return composed !== id && this.policy.users.has(composed) ? LOOKALIKE : UNLISTED
  }

  #holdingsOf (user: User): Holdings {
    const holdings = new Holdings(this.#plansOf)
    const now = this.#clock()
    for (const assignment of [...user.assignments, ...this.policy.everyone]) holdings.assign(assignment, now)

    if (this.#holdingsSize > CACHED_HOLDINGS) {
      this.#holdings.clear()
      this.#holdingsSize = 0
    }
    this.#holdingsSize += 1 + holdings.inForce.length + holdings.lapsed.length
    this.#holdings.set(user, holdings)
    return holdings
  }

  #withRoles (base: Holdings, roles: readonly unknown[]): Holdings {
    const holdings = new Holdings(this.#plansOf, base)
    for (const given of roles) {
      const assignment = typeof given === 'string' ? undefined : readAssignment(given)
      const role = this.#roleNamed(assignment?.name ?? given as string)
      if (role === undefined) continue
      if (assignment === undefined) holdings.add(role)
      else holdings.assign({ ...assignment, role }, this.#clock())
    }
    return holdings
  }

  #roleNamed (name: string): Role | undefined {
    const role = this.policy.roles.get(name) ?? this.policy.roles.get(compose(name))
    if (role === undefined && !this.#unknownRoles.has(name) && this.#unknownRoles.size < UNKNOWN_ROLES) {
      this.#unknownRoles.add(name)
      this.#onUnknownRole?.(name)
    }
    return role
  }

  readonly #plansOf = (role: Role): Holding['plans'] => {
    let plans = this.#plans.get(role)
    if (plans === undefined) this.#plans.set(role, plans = [])
    return plans
  }
}

/** The variables of one subject, for the rules of one of their holdings. */
export class HoldingBindings implements Bindings {
  readonly #subject: Subject
  readonly #holding: Holding

  constructor (subject: Subject, holding: Holding) {
    this.#subject = subject
    this.#holding = holding
  }

  valuesOf ({ scope, name }: Variable): readonly string[] | undefined {
    if (scope === 'role') return valuesOf(this.#holding.with, name)
    const { identity, attributes } = this.#subject
    return name === 'id' ? [identity.id] : valuesOf(attributes, name) ?? valuesOf(identity.attributes, name)
  }
}
