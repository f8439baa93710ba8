import type { FastifyReply, FastifyRequest } from 'fastify'
import { internalsOf, isThenable, kHasCredentials } from '../authenticate/authenticator.js'
import type { Authenticator, Marked, MaybePromise } from '../authenticate/authenticator.js'
import { verifyErrorOf } from '../authenticate/verify-error.js'
import { identityOf } from '../decision/given-identity.js'
import type { Identity } from '../decision/identity.js'
import { Unavailable } from '../errors.js'
import { setChallenges } from './challenges.js'

type Found = MaybePromise<Identity | undefined>

const NO_IDENTITY = 'an authenticator gave something that is not an identity: ' +
  'it needs an "id" that is text or a positive integer'

/** One request's dealings with the authenticators. */
export class Logon {
  readonly #authenticators: readonly Authenticator[]
  readonly #request: Marked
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

  /** Whether `basic()` or `bearer()` found credentials in the request. Of other authenticators we cannot tell. */
  get hasCredentials (): boolean {
    return this.#request[kHasCredentials] === true
  }

  /** The first identity that an authenticator gives. It is synchronous for as long as they are. */
  identify (index: number = 0): Found {
    const hasReplied = index > 0 && this.#reply.sent
    if (hasReplied) return undefined
    const authenticator = this.#authenticators[index]
    if (authenticator === undefined) return this.#giveUp()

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
    const identity = identityOf(given)
    if (identity !== undefined) {
      this.#winner = authenticator
      return identity
    }
    // What it gave may hold credentials, so it is not logged.
    if (given) this.#request.log.error({ challenge: authenticator.challenge }, NO_IDENTITY)
    return this.identify(index + 1)
  }

  #afterThrow (thrown: unknown, index: number): Found {
    if (!(thrown instanceof Unavailable)) throw thrown
    this.#outage ??= thrown
    return this.identify(index + 1)
  }

  #giveUp (): undefined {
    if (this.#outage === undefined) return undefined
    // An error handler of the app's might not log it.
    this.#request.log.error({ verifyError: verifyErrorOf(this.#request) }, 'a bearer token could not be checked')
    throw this.#outage
  }

  /** Puts `WWW-Authenticate` on the reply, if an answer with this status has one. */
  challenge (status: number): void {
    if (status === 401) {
      // RFC 9110, 11.6.1: one challenge for each authenticator.
      const all = this.#authenticators.map(each => internalsOf(each)?.refused(this.#request) ?? each.challenge)
      setChallenges(this.#reply, all)
    } else if (status === 403 || status === 405) {
      // RFC 6750, 3
      const forbidden = this.#winner && internalsOf(this.#winner)?.forbidden
      if (forbidden !== undefined) setChallenges(this.#reply, [forbidden])
    }
  }
}
