import { hash, randomBytes } from 'node:crypto'
import type { Identity } from '../decision/identity.js'
import { andThen } from './authenticator.js'
import type { MaybePromise } from './authenticator.js'

type Logon = MaybePromise<Identity | undefined>

const LIFETIME_MS = 60_000
const CAPACITY = 10_000

/** Remembers verified credentials for a short while, so that a slow hash is not paid on every request. */
export class Memory {
  // Digests never leave this object, so a secret prefix keys the hash as well as an HMAC would, at a third of the cost.
  readonly #secret = randomBytes(32).toString('base64')
  readonly #verified = new Map<string, { identity: Identity, since: number }>()
  readonly #pending = new Map<string, Logon>()

  /** The identity of these credentials. Equal logons that arrive together share one call of `verify`. */
  recall (credentials: string, verify: () => Logon): Logon {
    const key = this.#keyOf(credentials)
    const known = this.#verified.get(key)
    // Either way round, so that a clock set back does not lengthen an entry's life.
    if (known !== undefined && Math.abs(Date.now() - known.since) < LIFETIME_MS) return known.identity
    if (this.#pending.has(key)) return this.#pending.get(key)

    this.#verified.delete(key)
    const logon = andThen(verify(), identity => this.#remember(key, identity))
    if (!(logon instanceof Promise)) return logon
    const shared = logon.finally(() => this.#pending.delete(key))
    this.#pending.set(key, shared)
    return shared
  }

  forget (credentials: string): void {
    this.#verified.delete(this.#keyOf(credentials))
  }

  #remember (key: string, identity: Identity | undefined): Identity | undefined {
    if (identity === undefined) return undefined
    if (this.#verified.size >= CAPACITY) this.#verified.delete(this.#verified.keys().next().value!)
    this.#verified.set(key, { identity, since: Date.now() })
    return identity
  }

  #keyOf (credentials: string): string {
    return hash('sha256', this.#secret + credentials, 'base64')
  }
}
