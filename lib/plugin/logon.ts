import type { FastifyReply, FastifyRequest } from 'fastify'
import { internalsOf, isThenable, takeIdentity } from '../authenticate/authenticator.js'
import type { Authenticator, MaybePromise } from '../authenticate/authenticator.js'
import type { Identity } from '../decision/identity.js'
import { Unavailable } from '../errors.js'

type Found = MaybePromise<Identity | undefined>

/** One request's dealings with the authenticators. */
export class Logon {
  readonly #authenticators: readonly Authenticator[]
  readonly #request: FastifyRequest
  readonly #reply: FastifyReply
  /** The one that gave the identity. */
  #winner: Authenticator | undefined
  /** Why a token could not be checked. It ends the request unless a later authenticator knows the sender. */
  #outage: Error | undefined

  constructor (authenticators: readonly Authenticator[], request: FastifyRequest, reply: FastifyReply) {
    this.#authenticators = authenticators
    this.#request = request
    this.#reply = reply
  }

  /** Whether the request brings credentials for `basic()` or `bearer()`. Of other authenticators we cannot tell. */
  get hasCredentials (): boolean {
    return this.#authenticators.some(each => internalsOf(each)?.isOffered(this.#request))
  }

  /** The first identity that an authenticator gives. It is synchronous for as long as they are. */
  identify (index: number = 0): Found {
    const hasReplied = index > 0 && this.#reply.sent
    if (hasReplied) return undefined
    const authenticator = this.#authenticators[index]
    if (authenticator === undefined) {
      if (this.#outage !== undefined) throw this.#outage
      return undefined
    }

    let given: unknown
    try {
      given = authenticator.identify(this.#request, this.#reply)
    } catch (thrown) {
      return this.#afterThrow(thrown, index)
    }
    if (!isThenable(given)) return this.#take(given, index)
    return Promise.resolve(given).then(later => this.#take(later, index), thrown => this.#afterThrow(thrown, index))
  }

  #take (given: unknown, index: number): Found {
    const authenticator = this.#authenticators[index]!
    const identity = takeIdentity(given, this.#request, authenticator.challenge)
    if (identity === undefined) return this.identify(index + 1)
    this.#winner = authenticator
    return identity
  }

  #afterThrow (thrown: unknown, index: number): Found {
    if (!(thrown instanceof Unavailable)) throw thrown
    this.#outage ??= thrown
    return this.identify(index + 1)
  }

  /** Puts `WWW-Authenticate` on the reply, if an answer with this status has one. */
  challenge (status: number): void {
    if (status === 401) {
      // RFC 9110, 11.6.1: one challenge for each authenticator.
      const all = this.#authenticators.map(each => internalsOf(each)?.refused(this.#request) ?? each.challenge)
      this.#reply.header('www-authenticate', all.length === 1 ? all[0] : all)
    } else if (status === 403 || status === 405) {
      // RFC 6750, 3
      const forbidden = this.#winner && internalsOf(this.#winner)?.forbidden
      if (forbidden !== undefined) this.#reply.header('www-authenticate', forbidden)
    }
  }
}
