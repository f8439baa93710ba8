import { hasRoomFor } from '../../load/text/heap.js'
import { limits } from '../../load/text/limits.js'
import { BadInput } from '../bad-input.js'
import { Covering } from './covering.js'
import type { Lesson, Need, Right } from './lesson.js'

/** A user with one set of roles. One whose roles changed is several holders. */
export type Holder = Pick<Lesson, 'user' | 'roles'>

/** One right: whom the app served with it, and who was refused a request that a rule for it would let in. */
export interface Claim {
  right: Right
  topic: string
  /** It has a `:name`. */
  isGeneral: boolean
  /** By user. */
  served: Map<string, Holder[]>
  refusals?: Refusals
}

interface Refusals {
  /** Only those whom the app has served too. */
  users: Set<string>
  roles: RefusedRoles
  /** A refused route that is not the claim's own, as `GET /jobs/all` is for `GET /jobs/:id`. */
  elsewhere?: string
}

const MOST_CHARACTERS = limits.fileBytes / 2
const ENTRIES_PER_HEAP_CHECK = 1000
/** What an entry still takes once all are gathered: in the search for covering rights, the draft and its text. */
const SPARE_BYTES_PER_ENTRY = 600

/** The roles of those whom the app refused. */
class RefusedRoles {
  readonly #names = new Set<string>()
  #areUnknown = false

  /** Where the log does not say which roles someone held, they may have held any. */
  add (roles: Lesson['roles']): void {
    if (roles === undefined) this.#areUnknown = true
    else for (const role of roles) this.#names.add(role)
  }

  has (role: string): boolean {
    return this.#areUnknown || this.#names.has(role)
  }
}

export function tooMuch (): BadInput {
  return new BadInput('the log holds more distinct needs than one policy can; ' +
    'use --generalise, or learn from a part of it')
}

/** The need for all values of the route's parameters, if there is one, and otherwise the need itself. */
export const widest = (need: Need): Need => need.general ?? need

/**
 * What the app did. It holds each right that was served, once. A refusal is only noted on the rights that cover it,
 * so that refusals take no room, however many differ.
 */
export class Evidence {
  readonly #claims = new Map<string, Claim>()
  readonly #holders = new Map<string, Holder>()
  readonly #usersByRole = new Map<string, Set<string>>()
  /** For each topic that has a claim: the roles of those who were refused any of its values. */
  readonly #refusedRoles = new Map<string, RefusedRoles>()
  #entries = 0
  #characters = 0

  get claims (): Iterable<Claim> {
    return this.#claims.values()
  }

  claimOf ({ right }: Need): Claim | undefined {
    return this.#claims.get(JSON.stringify(right))
  }

  /** How many users were seen with a role. */
  usersWith (role: string): number {
    return this.#usersByRole.get(role)!.size
  }

  wasRefusedSome (role: string, topic: string): boolean {
    return this.#refusedRoles.get(topic)!.has(role)
  }

  /** Notes who holds which roles, whatever became of their request. */
  meet ({ user, roles = [] }: Lesson): void {
    for (const role of roles) {
      const users = this.#usersByRole.get(role) ?? new Set()
      if (users.has(user)) continue
      this.#usersByRole.set(role, users.add(user))
      this.#count(0)
    }
  }

  /** The same object for all lessons of one user with the same roles. */
  holderOf ({ user, roles }: Lesson): Holder {
    const key = JSON.stringify([user, roles])
    if (!this.#holders.has(key)) {
      this.#holders.set(key, { user, roles })
      this.#count(user.length)
    }
    return this.#holders.get(key)!
  }

  /** Gives whether the holder is new to the right. */
  addServed (holder: Holder, { right, topic }: Need, isGeneral: boolean): boolean {
    const key = JSON.stringify(right)
    const claim: Claim = this.#claims.get(key) ?? { right, topic, isGeneral, served: new Map() }
    const holders = claim.served.get(holder.user) ?? []
    if (holders.includes(holder)) return false
    claim.served.set(holder.user, holders.concat(holder))
    this.#claims.set(key, claim)
    if (!this.#refusedRoles.has(topic)) this.#refusedRoles.set(topic, new RefusedRoles())
    this.#count(key.length)
    return true
  }

  /** It must follow `addServed`, and be repeated if more is added. */
  addRefused (lessons: Iterable<Lesson>): void {
    const covering = new Covering([...this.claims].map(claim => [claim.right, claim]))
    for (const lesson of lessons) {
      for (const need of this.#blamed(lesson)) {
        this.#refusedRoles.get(need.topic)?.add(lesson.roles)
        for (const claim of covering.of(need.right)) noteRefusal(claim, lesson, need)
      }
    }
  }

  /**
   * A request may lack several rights, and the log does not say which the app minded. So all count as refused, unless
   * a check had values that this user was never served with. Those then keep the request shut, and what the user was
   * served stands: a refund that was too large does not cost them the route.
   */
  #blamed ({ user, roles, needs }: Lesson): Need[] {
    const holder = this.#holders.get(JSON.stringify([user, roles]))
    const wasServed = (need: Need): boolean => this.claimOf(widest(need))?.served.get(user)?.includes(holder!) === true
    const neverServed = needs.filter(need => !wasServed(need))
    return neverServed.some(({ right }) => 'object' in right) ? neverServed : needs
  }

  #count (characters: number): void {
    this.#characters += characters
    if (++this.#entries > limits.rules || this.#characters > MOST_CHARACTERS) throw tooMuch()
    if (this.#entries % ENTRIES_PER_HEAP_CHECK !== 0 || hasRoomFor(this.#entries * SPARE_BYTES_PER_ENTRY)) return
    throw new BadInput('the draft would not fit in the heap; ' +
      'use --generalise, or give Node more with --max-old-space-size')
  }
}

function noteRefusal (claim: Claim, { user, roles }: Lesson, { topic }: Need): void {
  claim.refusals ??= { users: new Set(), roles: new RefusedRoles() }
  if (claim.served.has(user)) claim.refusals.users.add(user)
  claim.refusals.roles.add(roles)
  if (topic !== claim.topic) claim.refusals.elsewhere ??= topic
}
