import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import type { MaybePromise } from '../guard/helpers.js'
import type { Identity } from '../guard/user/identity.js'
import type { GivenIdentity } from './given-identity.js'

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
 * Code that implements it may give a numeric id or a lone role. Code that wraps an authenticator may still take its
 * result for an `Identity`. TypeScript holds an implementation only to the middle signature, since the others return a
 * type parameter; a call takes the first, and `ReturnType` the last. The type parameters must be alike, or an
 * implementation's `request` and `reply` are not inferred.
 */
interface Identify {
  <Found extends Identity>(request: FastifyRequest, reply: FastifyReply): MaybePromise<Found | undefined>
  // eslint-disable-next-line @typescript-eslint/no-unused-vars
  <Found extends Identity>(request: FastifyRequest, reply: FastifyReply): MaybePromise<GivenIdentity | undefined>
  <Found extends Identity>(request: FastifyRequest, reply: FastifyReply): MaybePromise<Found | undefined>
}

export const kInternals: unique symbol = Symbol('fastify-authority.internals')

/** What `basic()` and `bearer()` need beyond the public interface. */
export interface Internals {
  start?: (scope: FastifyInstance) => Promise<void>
  stop?: () => void
  /** Told of every 401, whatever its reason. It gives the `error` parameter for its challenge, if there is one. */
  refused: (request: FastifyRequest) => string | undefined
  /** The `error` parameter for a 403 or 405 to a user whom it logged on. Without one, those have no challenge. */
  forbidden?: string
}

export type BuiltIn = Authenticator & { [kInternals]: Internals }

export function internalsOf (authenticator: Authenticator): Internals | undefined {
  return (authenticator as Partial<BuiltIn>)[kInternals]
}

/** A request has this once `basic()` or `bearer()` has found credentials of its scheme there, good or bad. */
export const kHasCredentials: unique symbol = Symbol('fastify-authority.hasCredentials')

export type Marked = FastifyRequest & { [kHasCredentials]?: boolean }
