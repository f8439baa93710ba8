import { hash, randomBytes } from 'node:crypto'
import { andThen, type MaybePromise } from '../../guard/helpers.js'
import type { GivenIdentity } from '../given-identity.js'

type Found = MaybePromise<GivenIdentity | undefined>
interface Entry { identity: GivenIdentity, since: number }

/**
 * How long an entry lasts. If `renewed`, that counts from its last use, which is safe only where a change clears the
 * memory.
 */
interface Lifetime { ms: number, renewed: boolean }

const CAPACITY = 10_000

/** Remembers verified credentials for a short while, so that a slow hash is not paid on every request. */
export class Memory {
  readonly #lifetime: Lifetime
  // Digests never leave this object, so a secret prefix keys the hash as well as an HMAC would, at a third of the cost.
  readonly #secret = randomBytes(32).toString('base64')
  #verified = new Map<string, Entry>()
  #pending = new Map<string, Found>()
  #sweeper: NodeJS.Timeout | undefined

  constructor (lifetime: Lifetime = { ms: 60_000, renewed: false }) {
    this.#lifetime = lifetime
  }

  /** The identity of these credentials. Equal logons that arrive together share one call of `verify`. */
  recall (credentials: string, verify: () => Found): Found {
    const key = this.#keyOf(credentials)
    const known = this.#verified.get(key)
    const now = Date.now()
    if (known !== undefined && this.#isFresh(known, now)) {
      if (this.#lifetime.renewed) known.since = now
      return known.identity
    }
    const pending = this.#pending
    if (pending.has(key)) return pending.get(key)

    this.#verified.delete(key)
    const logon = andThen(verify(), identity => {
      // What was begun before the memory was cleared is not remembered after it.
      if (identity !== undefined && pending === this.#pending) this.#remember(key, identity)
      return identity
    })
    if (!(logon instanceof Promise)) return logon
    const shared = logon.finally(() => pending.delete(key))
    pending.set(key, shared)
    return shared
  }

  forget (credentials: string): void {
    this.#verified.delete(this.#keyOf(credentials))
  }

  /** Forgets all, and leaves nothing running. */
  clear (): void {
    this.#verified = new Map()
    this.#pending = new Map()
    clearInterval(this.#sweeper)
    this.#sweeper = undefined
  }

  #remember (key: string, identity: GivenIdentity): void {
    if (this.#verified.size >= CAPACITY) this.#verified.delete(this.#verified.keys().next().value!)
    this.#verified.set(key, { identity, since: Date.now() })
    // A digest is far quicker to guess at than bcrypt is, so a stale one does not stay in the heap.
    this.#sweeper ??= setInterval(() => this.#sweep(), this.#lifetime.ms).unref()
  }

  #sweep (): void {
    const now = Date.now()
    for (const [key, entry] of this.#verified) {
      if (!this.#isFresh(entry, now)) this.#verified.delete(key)
    }
  }

  /** Either way round, so that a clock set far back does not keep an entry alive. */
  #isFresh ({ since }: Entry, now: number): boolean {
    return Math.abs(now - since) < this.#lifetime.ms
  }

  #keyOf (credentials: string): string {
    return hash('sha256', this.#secret + credentials, 'base64')
  }
}
