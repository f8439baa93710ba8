import type { FastifyRequest } from 'fastify'
import type { Identity } from '../decision/identity.js'
import { InvalidOptions } from '../errors.js'
import { isThenable, kInternals } from './authenticator.js'
import type { Authenticator, BuiltIn, MaybePromise } from './authenticator.js'
import { checkKeys, realmParameter } from './options.js'

interface BearerOptions {
  realm: string
  /** `undefined` or a throw refuses the token. */
  verify: (token: string, request: FastifyRequest) => MaybePromise<Identity | undefined>
}

const SCHEME = /^bearer /i
const CREDENTIALS = /^bearer +([\w.~+/-]+=*)$/i // RFC 6750, 2.1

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
    identify (request) {
      const token = CREDENTIALS.exec(request.headers.authorization ?? '')?.[1]
      if (token === undefined) return undefined
      // An error's message may quote the token, so only its code is logged.
      const refuse = (error: unknown): undefined => {
        request.log.debug({ code: (error as { code?: unknown } | undefined)?.code }, 'verify threw, so the bearer token is refused')
      }
      try {
        const identity = verify(token, request)
        return isThenable(identity) ? Promise.resolve(identity).catch(refuse) : identity
      } catch (error) {
        return refuse(error)
      }
    },
    [kInternals]: {
      // RFC 6750, 3.1: no error code for a request that offered no token. A locked user's token looks like a bad one.
      refused: request => SCHEME.test(request.headers.authorization ?? '') ? `${challenge}, error="invalid_token"` : challenge
    }
  }
  return authenticator
}
