import type { Policy, Role, User } from '../policy/model.js'
import { compose } from '../policy/text.js'
import { Holdings } from './holdings.js'
import { readAssignment, rolesOf } from './identity.js'
import type { Identity } from './identity.js'
import { planFor } from './plan.js'
import type { Plan } from './plan.js'
import type { Route } from './route.js'
import type { Holding, Subject } from './subject.js'

export interface EngineOptions {
  clock?: () => number
  /** Called once for each role name that an identity has and the policy lacks. */
  onUnknownRole?: (name: string) => void
}

/** What the policy alone gives a user, for as long as it stays `steady`. */
type Standing = Pick<Subject, 'locked' | 'attributes' | 'inForce' | 'lapsed'> & Pick<Holdings, 'steady'>

// Past these sizes a cache is emptied, and fills again with what is in use.
const CACHED_HOLDINGS = 500_000
const CACHED_CLAUSES = 4_000_000
const UNKNOWN_ROLES = 1000

const NONE: readonly Holding[] = []
const UNLISTED: User = { assignments: [], attributes: undefined, locked: false }
const LOCKED: Standing = { locked: true, attributes: undefined, inForce: NONE, lapsed: NONE, steady: undefined }

/** One policy, and what has been worked out from it for one scope's routes. A reload makes another, so nothing goes stale. */
export class Engine {
  readonly policy: Policy
  readonly #clock: () => number
  readonly #onUnknownRole: EngineOptions['onUnknownRole']
  readonly #unknownRoles = new Set<string>()
  /** By id. All whom the policy does not list share the one under `undefined`. */
  readonly #standings = new Map<string | undefined, Standing>()
  readonly #holdings = new Map<Role, Holding>()
  #standingsSize = 0
  #plansSize = 0

  constructor (policy: Policy, { clock = () => Date.now(), onUnknownRole }: EngineOptions = {}) {
    this.policy = policy
    this.#clock = clock
    this.#onUnknownRole = onUnknownRole
  }

  subject (identity: Identity): Subject {
    const standing = this.#cached(identity.id) ?? this.#standingOf(identity.id)
    const { inForce, lapsed } = identity.roles === undefined || identity.roles === null ? standing : this.#withRoles(standing, rolesOf(identity))
    return { identity, locked: standing.locked, attributes: standing.attributes, inForce, lapsed, planner: this }
  }

  /** Works out, and keeps, what a role leaves to test on a route. */
  plan ({ role, plans }: Holding, route: Route): Plan {
    if (this.#plansSize > CACHED_CLAUSES) {
      for (const each of this.#holdings.values()) each.plans.length = 0
      this.#plansSize = 0
    }
    const { plan, size } = planFor(role, route)
    this.#plansSize += size + Math.max(0, route.index + 1 - plans.length)
    while (plans.length < route.index) plans.push(undefined)
    plans[route.index] = plan
    return plan
  }

  #cached (id: string | undefined): Standing | undefined {
    const standing = this.#standings.get(id)
    if (standing?.steady === undefined) return standing
    const now = this.#clock()
    return standing.steady.from <= now && now < standing.steady.until ? standing : undefined
  }

  #standingOf (id: string): Standing {
    const user = this.policy.users.get(id)
    if (user !== undefined) return this.#workOut(id, user)
    // An id that is a listed user's but for the composition of its accents may neither gain their rights nor escape their denies.
    const composed = compose(id)
    if (composed !== id && this.policy.users.has(composed)) return LOCKED
    return this.#cached(undefined) ?? this.#workOut(undefined, UNLISTED)
  }

  #workOut (id: string | undefined, { assignments, locked, attributes }: User): Standing {
    const holdings = new Holdings(this.#holdingOf)
    const now = this.#clock()
    for (const assignment of [...assignments, ...this.policy.everyone]) holdings.assign(assignment, now)

    if (this.#standingsSize > CACHED_HOLDINGS) {
      this.#standings.clear()
      this.#standingsSize = 0
    }
    const { inForce, lapsed, steady } = holdings
    this.#standingsSize += 1 + inForce.length + lapsed.length
    // An array that grew by `push` has room to spare; its copy has none.
    const standing = { locked, attributes, inForce: inForce.slice(), lapsed: lapsed.length > 0 ? lapsed : NONE, steady }
    this.#standings.set(id, standing)
    return standing
  }

  #withRoles ({ inForce, lapsed }: Standing, roles: readonly unknown[]): Holdings {
    const holdings = new Holdings(this.#holdingOf, inForce, lapsed)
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

  readonly #holdingOf = (role: Role): Holding => {
    let holding = this.#holdings.get(role)
    if (holding === undefined) this.#holdings.set(role, holding = { role, with: undefined, plans: [] })
    return holding
  }
}
