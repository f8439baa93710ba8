import type { FastifyRequest } from 'fastify'
import { InvalidOptions } from '../errors.js'
import { isThenable, type MaybePromise } from '../guard/helpers.js'
import { checkKeys } from '../load/options.js'
import { kHasCredentials, kInternals, type Authenticator, type BuiltIn, type Marked } from './authenticator.js'
import type { GivenIdentity } from './given-identity.js'
import { realmParameter } from './realm.js'
import { afterThrow } from './verify-error.js'

interface BearerOptions {
  realm: string
  /**
   * `undefined` or a throw refuses the token. A network error, such as `ECONNREFUSED`, or a throw with `statusCode`
   * 502, 503 or 504, is an outage instead.
   */
  verify: (token: string, request: FastifyRequest) => MaybePromise<GivenIdentity | undefined>
}

const SCHEME = /^bearer /i
// Any visible ASCII. That is wider than RFC 6750, 2.1, which real tokens such as `7|abc` do not keep to.
const CREDENTIALS = /^bearer +([!-~]+)$/i

/**
 * Logon by a bearer token in the `Authorization` header.
 *
 * @example
 * bearer({ realm: 'shop', verify: token => ({ id: app.jwt.verify<{ sub: string }>(token).sub }) })
 */
export function bearer (options: BearerOptions): Authenticator {
  checkKeys('bearer()', options, ['realm', 'verify'])
  const { realm, verify } = options
  if (typeof verify !== 'function') throw new InvalidOptions('bearer() needs a "verify" function')
  const challenge = `Bearer ${realmParameter('bearer()', realm)}`

  const authenticator: BuiltIn = {
    challenge,
    securityScheme: { type: 'http', scheme: 'bearer' },
    identify (request: Marked) {
      if (!isOffered(request)) return undefined
      request[kHasCredentials] = true
      const token = CREDENTIALS.exec(request.headers.authorization!)?.[1]
      if (token === undefined) return undefined
      try {
        const given = verify(token, request)
        return isThenable(given) ? Promise.resolve(given).catch(thrown => afterThrow(thrown, request)) : given
      } catch (thrown) {
        return afterThrow(thrown, request)
      }
    },
    [kInternals]: {
      // RFC 6750, 3.1: no error code for a request that offered no token. A locked user's token looks like a bad one.
      refused: request => isOffered(request) ? 'invalid_token' : undefined,
      forbidden: 'insufficient_scope'
    }
  }
  return authenticator
}

function isOffered (request: FastifyRequest): boolean {
  return SCHEME.test(request.headers.authorization ?? '')
}
