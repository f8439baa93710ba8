import { getHeapStatistics } from 'node:v8'
import type { Policy, Role, RoleAssignment, User } from '../rules/policy.js'
import { Holding, holdingsOf } from './holding.js'
import { hasLimit, readRoles, refuseMisspeltLimit, type Identity, type RolesKey } from './identity.js'
import { Plans } from './plans.js'
import { SimilarIds } from './similar-ids.js'
import { NOBODY, type Subject } from './subject.js'

/** Is told of what in an identity is probably a slip. No verdict depends on it. */
export interface Slips {
  unknownRoles: (names: readonly string[], key: RolesKey) => void
  /** Is shown every assignment that an identity brings. */
  assignments: (assignments: readonly RoleAssignment[], user: string) => void
  similarId: (id: string, listed: string) => void
}

interface EngineOptions {
  clock?: () => number
  slips?: Slips
  /** Roughly how much it may remember. Past that it forgets all, and works out again what is in use. */
  cacheBytes?: number
}

/**
 * What the policy alone gives a user, remembered from one request to the next. If they have assignments with dates,
 * it holds only for `period`, in which none of those starts or ends.
 */
type KeptSubject = Omit<Subject, 'identity'> & { period: { from: number, until: number } | undefined }

/** A listed user's id. All others share one entry, and so do visitors. */
type Key = string | typeof OTHERS | typeof VISITORS
const OTHERS = Symbol('others')
const VISITORS = Symbol('visitors')

const CACHE_BYTES = getHeapStatistics().heap_size_limit / 16
const SUBJECT_BYTES = 200
const ASSIGNMENT_BYTES = 8
/** An assignment with a `with` may come to be filed by its values. */
const FILED_ASSIGNMENT_BYTES = 150

const NONE: readonly Holding[] = []
const SHUT_OUT: KeptSubject = { locked: true, attributes: undefined, inForce: NONE, lapsed: NONE, period: undefined }

/** One policy, and what has been worked out from it for one scope. A reload makes another, so nothing goes stale. */
export class Engine {
  readonly policy: Policy
  readonly #clock: () => number
  readonly #slips: Slips | undefined
  readonly #cacheBytes: number
  readonly #similarIds: SimilarIds
  readonly #subjects = new Map<Key, KeptSubject>()
  readonly #plainHoldings = new Map<Role, Holding>()
  #keptBytes = 0

  constructor (policy: Policy, { clock = () => Date.now(), slips, cacheBytes = CACHE_BYTES }: EngineOptions = {}) {
    this.policy = policy
    this.#clock = clock
    this.#slips = slips
    this.#cacheBytes = cacheBytes
    this.#similarIds = new SimilarIds(policy.users)
  }

  /** A user holds the roles under their id, those of `everyone`, and those that their identity brings. */
  subject (identity: Identity | undefined): Subject {
    if (identity === undefined) return this.#visitor()
    const subject = this.#user(identity)
    if (hasLimit(identity)) subject.limit = this.#limitOf(identity, subject)
    else refuseMisspeltLimit(identity)
    return subject
  }

  #limitOf (identity: Identity, { locked, attributes }: Subject): Subject {
    const { inForce, lapsed } = this.#hold(this.#readRoles('limitedTo', identity.limitedTo, identity.id))
    return { identity, locked, attributes, inForce, lapsed, isLimit: true }
  }

  #user (identity: Identity): Subject {
    const { id, roles } = identity
    const { locked, attributes, inForce, lapsed } = this.#kept(id) ?? this.#lookUp(id)
    if (roles === undefined || roles === null) return { identity, locked, attributes, inForce, lapsed }

    const brought = this.#hold(this.#readRoles('roles', roles, id))
    return {
      identity,
      locked,
      attributes,
      inForce: join(inForce, brought.inForce),
      lapsed: join(lapsed, brought.lapsed)
    }
  }

  #visitor (): Subject {
    const { inForce, lapsed } = this.#kept(VISITORS) ?? this.#workOut(VISITORS, this.policy.visitors)
    return { ...NOBODY, inForce, lapsed }
  }

  #kept (key: Key): KeptSubject | undefined {
    const kept = this.#subjects.get(key)
    if (kept?.period === undefined) return kept
    const now = this.#clock()
    return kept.period.from <= now && now < kept.period.until ? kept : undefined
  }

  #lookUp (id: string): KeptSubject {
    const user = this.policy.users.get(id)
    if (user !== undefined) return this.#workOut(id, [...user.assignments, ...this.policy.everyone], user)

    const similar = this.#similarIds.of(id)
    if (similar?.isShutOut === true) return SHUT_OUT
    if (similar !== undefined) this.#slips?.similarId(id, similar.listed)
    return this.#kept(OTHERS) ?? this.#workOut(OTHERS, this.policy.everyone)
  }

  #workOut (key: Key, assignments: readonly RoleAssignment[], user?: User): KeptSubject {
    const { inForce, lapsed, period } = this.#hold(assignments)
    const kept = { locked: user?.locked === true, attributes: user?.attributes, inForce, lapsed, period }
    this.#count([...inForce, ...lapsed].reduce((bytes, holding) => bytes + bytesOf(holding), SUBJECT_BYTES))
    this.#subjects.set(key, kept)
    return kept
  }

  /** Sorts assignments into those in force now and the others, and works out for how long that holds. */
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

  /** A token may bring groups that the policy lacks. Those are passed over. */
  #readRoles (key: RolesKey, given: unknown, user: string): RoleAssignment[] {
    const { assignments, unknown } = readRoles(key, given, this.policy.roles)
    if (unknown.length > 0) this.#slips?.unknownRoles(unknown, key)
    this.#slips?.assignments(assignments, user)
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
