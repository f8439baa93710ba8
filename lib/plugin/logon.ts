import type { FastifyReply, FastifyRequest } from 'fastify'
import { internalsOf, isThenable } from '../authenticate/authenticator.js'
import type { Authenticator, MaybePromise } from '../authenticate/authenticator.js'
import { isIdentity } from '../decision/identity.js'
import type { Identity } from '../decision/identity.js'

const NO_IDENTITY = 'an authenticator gave something that is not an identity: it needs an "id" that is text'

/**
 * The identity from the first authenticator that gives one. It is synchronous for as long as they are, and ends if one
 * replies.
 */
export function identify (
  authenticators: readonly Authenticator[], request: FastifyRequest, reply: FastifyReply, index: number = 0
): MaybePromise<Identity | undefined> {
  const authenticator = authenticators[index]
  if (authenticator === undefined) return undefined
  const hasReplied = index > 0 && reply.sent
  if (hasReplied) return undefined

  const take = (found: unknown): MaybePromise<Identity | undefined> => {
    if (isIdentity(found)) return found
    // What it gave may hold credentials, so it is not logged.
    if (found) request.log.error({ challenge: authenticator.challenge }, NO_IDENTITY)
    return identify(authenticators, request, reply, index + 1)
  }
  const found = authenticator.identify(request, reply)
  return isThenable(found) ? Promise.resolve(found).then(take) : take(found)
}

/** The value of `WWW-Authenticate`: one challenge for each authenticator (RFC 9110, 11.6.1). */
export function challenges (authenticators: readonly Authenticator[], request: FastifyRequest): string | string[] {
  const all = authenticators.map(each => internalsOf(each)?.refused(request) ?? each.challenge)
  return all.length === 1 ? all[0]! : all
}
