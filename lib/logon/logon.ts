import type { FastifyReply, FastifyRequest } from 'fastify'
import { Unavailable } from '../errors.js'
import { isThenable, type MaybePromise } from '../guard/helpers.js'
import type { Logon } from '../guard/hooks/settings.js'
import type { Identity } from '../guard/user/identity.js'
import { internalsOf, kHasCredentials, type Authenticator, type Marked } from './authenticator.js'
import { setChallenges, withError } from './challenges.js'
import { identityOf } from './given-identity.js'
import { verifyErrorOf, type VerifyError } from './verify-error.js'

type Found = MaybePromise<Identity | undefined>

const NO_IDENTITY = 'an authenticator gave something that is not an identity: ' +
  'it needs an "id" that is text or a positive integer'

/** One request's dealings with the authenticators. */
export class RequestLogon implements Logon {
  readonly #authenticators: readonly Authenticator[]
  readonly #request: Marked
  readonly #reply: FastifyReply
  /** The one that gave the identity. */
  #winner: Authenticator | undefined
  /** Why a token could not be checked. It ends the request unless a later authenticator knows the sender. */
  #outage: { error: Error, verifyError: VerifyError | undefined } | undefined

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
    this.#outage ??= { error: thrown, verifyError: verifyErrorOf(this.#request) }
    return this.identify(index + 1)
  }

  #giveUp (): undefined {
    if (this.#outage === undefined) return undefined
    const { error, verifyError } = this.#outage
    // An error handler of the app's might not log it.
    this.#request.log.error({ verifyError }, 'a bearer token could not be checked')
    throw error
  }

  challenge (status: number): void {
    if (status === 401) {
      // RFC 9110, 11.6.1: one challenge for each authenticator.
      const all = this.#authenticators.map(each => withError(each.challenge, internalsOf(each)?.refused(this.#request)))
      setChallenges(this.#reply, all)
    } else if (status === 403 || status === 405) {
      // RFC 6750, 3
      const forbidden = this.#winner && internalsOf(this.#winner)?.forbidden
      if (forbidden !== undefined) setChallenges(this.#reply, [withError(this.#winner!.challenge, forbidden)])
    }
  }
}
