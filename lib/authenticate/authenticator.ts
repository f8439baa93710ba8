import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { identityOf } from '../decision/given-identity.js'
import type { GivenIdentity } from '../decision/given-identity.js'
import type { Identity } from '../decision/identity.js'

/**
 * A way to find out who sent a request.
 *
 * @example
 * const session: Authenticator = {
 *   challenge: 'Cookie realm="shop"',
 *   identify: request => request.session.user
 * }
 */
export interface Authenticator {
  /** For `WWW-Authenticate`. */
  challenge: string
  /** An OpenAPI Security Scheme Object. */
  securityScheme?: object
  /** `undefined` if it does not know the sender. A throw is a fault, not a 401. */
  identify: Identify
}

/**
 * Code that calls it, to wrap `basic()` or `bearer()`, gets an `Identity` by the first signature. Code that implements
 * it is held only to the second, and so may give a numeric id or a lone role.
 */
interface Identify {
  <Found extends Identity = Identity>(request: FastifyRequest, reply: FastifyReply): MaybePromise<Found | undefined>
  // Without the same type parameter here, TypeScript would not infer an implementation's `request` and `reply`.
  // eslint-disable-next-line @typescript-eslint/no-unused-vars
  <Found extends Identity = Identity>(
    request: FastifyRequest, reply: FastifyReply
  ): MaybePromise<GivenIdentity | undefined>
}

export type MaybePromise<T> = T | Promise<T>

export const kInternals: unique symbol = Symbol('fastify-authority.internals')

/** What `basic()` and `bearer()` need beyond the public interface. */
export interface Internals {
  start?: (scope: FastifyInstance) => Promise<void>
  stop?: () => void
  /** Whether the request brings credentials of its scheme, good or bad. */
  isOffered: (request: FastifyRequest) => boolean
  /** Told of every 401, whatever its reason; gives the challenge for it. */
  refused: (request: FastifyRequest) => string
  /** The challenge for a 403 or 405 to a user whom it logged on. */
  forbidden?: string
}

export type BuiltIn = Authenticator & { [kInternals]: Internals }

export function internalsOf (authenticator: Authenticator): Internals | undefined {
  return (authenticator as Partial<BuiltIn>)[kInternals]
}

const NO_IDENTITY = 'an authenticator gave something that is not an identity: it needs an "id" that is text or a positive integer'

/** The identity in what an app's callback gave, if there is one. */
export function takeIdentity (given: unknown, request: FastifyRequest, challenge: string): Identity | undefined {
  if (!given) return undefined
  const identity = identityOf(given)
  // What it gave may hold credentials, so it is not logged.
  if (identity === undefined) request.log.error({ challenge }, NO_IDENTITY)
  return identity
}

export function isThenable (value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | undefined)?.then === 'function'
}

/** Goes on with a value at once, or with a promise's value later, so that what is synchronous stays so. */
export function andThen<T, U> (value: MaybePromise<T>, next: (value: T) => MaybePromise<U>): MaybePromise<U> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value)
}
