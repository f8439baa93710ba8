import { HEAP_LIMIT } from '../policy/heap.js'
import type { Policy, Role, RoleAssignment, User } from '../policy/model.js'
import { compose } from '../policy/text.js'
import { Holding, holdingsOf } from './holding.js'
import { readRoles } from './identity.js'
import type { Identity } from './identity.js'
import { Namesakes } from './namesakes.js'
import { Plans } from './plans.js'
import type { Subject } from './subject.js'

export interface EngineOptions {
  clock?: () => number
  /** Told, once each, of what in an identity is probably a slip. */
  warn?: (fields: object, message: string) => void
  /**
   * Roughly how much it may keep of what it works out. Past that it drops all, and starts again with what is in use.
   */
  cacheBytes?: number
}

/** What the policy alone gives a user. `period` is the time in which none of their assignments starts or ends. */
type KeptSubject = Omit<Subject, 'identity'> & { period: { from: number, until: number } | undefined }

const CACHE_BYTES = HEAP_LIMIT / 16
const SUBJECT_BYTES = 200
const ASSIGNMENT_BYTES = 8
/** An assignment with a `with` may come to be filed by its values. */
const FILED_ASSIGNMENT_BYTES = 150
const MOST_WARNINGS = 1000
const MOST_SHOWN = 20

const NONE: readonly Holding[] = []
const UNLISTED: User = { assignments: [], attributes: undefined, locked: false }
const SHUT_OUT: KeptSubject = { locked: true, attributes: undefined, inForce: NONE, lapsed: NONE, period: undefined }

/** One policy, and what has been worked out from it for one scope. A reload makes another, so nothing goes stale. */
export class Engine {
  readonly policy: Policy
  readonly #clock: () => number
  readonly #warn: EngineOptions['warn']
  readonly #cacheBytes: number
  readonly #namesakes: Namesakes
  readonly #warned = { roles: new Set<string>(), ids: new Set<string>() }
  /** By id. All whom the policy does not list share the one under `undefined`. */
  readonly #subjects = new Map<string | undefined, KeptSubject>()
  readonly #plainHoldings = new Map<Role, Holding>()
  #keptBytes = 0

  constructor (policy: Policy, { clock = () => Date.now(), warn, cacheBytes = CACHE_BYTES }: EngineOptions = {}) {
    this.policy = policy
    this.#clock = clock
    this.#warn = warn
    this.#cacheBytes = cacheBytes
    this.#namesakes = new Namesakes(policy.users)
  }

  subject (identity: Identity): Subject {
    const { id, roles } = identity
    const { locked, attributes, inForce, lapsed } = this.#kept(id) ?? this.#lookUp(id)
    if (roles === undefined || roles === null) return { identity, locked, attributes, inForce, lapsed }

    const brought = this.#hold(this.#readRoles(roles))
    return {
      identity,
      locked,
      attributes,
      inForce: join(inForce, brought.inForce),
      lapsed: join(lapsed, brought.lapsed)
    }
  }

  #kept (id: string | undefined): KeptSubject | undefined {
    const kept = this.#subjects.get(id)
    if (kept?.period === undefined) return kept
    const now = this.#clock()
    return kept.period.from <= now && now < kept.period.until ? kept : undefined
  }

  #lookUp (id: string): KeptSubject {
    const user = this.policy.users.get(id)
    if (user !== undefined) return this.#workOut(id, user)

    const namesake = this.#namesakes.of(id)
    if (namesake?.isShutOut === true) return SHUT_OUT
    if (namesake !== undefined && isNew(this.#warned.ids, id)) {
      const message = 'an id differs from a listed user\'s only in letter case; it holds none of that user\'s roles or deny rules'
      this.#warn?.({ user: id, listed: namesake.listed }, message)
    }
    return this.#kept(undefined) ?? this.#workOut(undefined, UNLISTED)
  }

  #workOut (id: string | undefined, { assignments, locked, attributes }: User): KeptSubject {
    const { inForce, lapsed, period } = this.#hold([...assignments, ...this.policy.everyone])
    const kept = { locked, attributes, inForce, lapsed, period }
    this.#count([...inForce, ...lapsed].reduce((bytes, holding) => bytes + bytesOf(holding), SUBJECT_BYTES))
    this.#subjects.set(id, kept)
    return kept
  }

  /** What some assignments give now. */
  #hold (assignments: readonly RoleAssignment[]): Pick<KeptSubject, 'inForce' | 'lapsed' | 'period'> {
    const areTimeless = assignments.every(({ from, until }) => from === -Infinity && until === Infinity)
    if (areTimeless) return { inForce: holdingsOf(assignments, this.#plainHolding), lapsed: NONE, period: undefined }

    const now = this.#clock()
    const isInForce = ({ from, until }: RoleAssignment): boolean => from <= now && now <= until
    const period = { from: -Infinity, until: Infinity }
    for (const change of assignments.flatMap(({ from, until }) => [from, until + 1])) {
      if (change <= now) period.from = Math.max(period.from, change)
      else period.until = Math.min(period.until, change)
    }
    return {
      inForce: holdingsOf(assignments.filter(isInForce), this.#plainHolding),
      lapsed: holdingsOf(assignments.filter(each => !isInForce(each)), this.#plainHolding),
      period
    }
  }

  /** A token may bring hundreds of groups that the policy lacks. Those not seen before share one warning. */
  #readRoles (given: unknown): RoleAssignment[] {
    const lacking: string[] = []
    const assignments = readRoles(given, name => {
      const role = this.policy.roles.get(name) ?? this.policy.roles.get(compose(name))
      if (role === undefined && isNew(this.#warned.roles, name)) lacking.push(name)
      return role
    })
    if (lacking.length > 0) {
      const fields = { role: lacking[0], roles: lacking.slice(0, MOST_SHOWN), count: lacking.length }
      this.#warn?.(fields, 'an identity has a role that the policy lacks; it is ignored')
    }
    return assignments
  }

  readonly #plainHolding = (role: Role): Holding => {
    let holding = this.#plainHoldings.get(role)
    if (holding === undefined) {
      holding = new Holding(role, new Plans(role, this.#count))
      this.#plainHoldings.set(role, holding)
    }
    return holding
  }

  readonly #count = (bytes: number): void => {
    // One vast plan must not fill the cache by itself, or it would be worked out again for every request.
    this.#keptBytes += Math.min(bytes, this.#cacheBytes / 2)
    if (this.#keptBytes <= this.#cacheBytes) return
    this.#subjects.clear()
    this.#plainHoldings.clear()
    this.#keptBytes = 0
  }
}

function join (first: readonly Holding[], second: readonly Holding[]): readonly Holding[] {
  if (first.length === 0) return second
  return second.length === 0 ? first : [...first, ...second]
}

function bytesOf ({ assignments }: Holding): number {
  return assignments.length === 1 ? ASSIGNMENT_BYTES : assignments.length * FILED_ASSIGNMENT_BYTES
}

function isNew (warned: Set<string>, name: string): boolean {
  if (warned.has(name) || warned.size >= MOST_WARNINGS) return false
  warned.add(name)
  return true
}
