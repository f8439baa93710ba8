import type { FastifyRequest } from 'fastify'
import { createRemoteJWKSet, decodeJwt, errors, jwtVerify } from 'jose'
import type { JWTPayload, JWTVerifyGetKey, JWTVerifyResult } from 'jose'
import { bearer } from 'fastify-authority'
import type { Authenticator, Identity } from 'fastify-authority'

// Logon by the access tokens of an OpenID provider. Copy this file; docs/authentication.md says what to give it.

export interface OidcOptions<Claims> {
  realm: string
  /** Exactly as in a token's `iss`. */
  issuer: string
  /** This API's name at the provider. A token's `aud` must hold it. */
  audience: string
  /** Finds the id and the roles in a verified token. Each provider keeps them in its own place. */
  identity: (claims: Claims & JWTPayload & { sub: string }) => Identity | undefined
  /** Tells a verified access token from an ID token, for a provider whose tokens have none of the usual marks. */
  isAccessToken?: (claims: Claims & JWTPayload) => boolean
}

/** Public keys only: not `none`, and no HMAC. */
const ALGORITHMS = ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512', 'ES256', 'ES384', 'ES512', 'EdDSA', 'Ed25519']
const SECOND = 1000

/** The requests whose token has been put to its issuer. */
const withKnownIssuer = new WeakSet<FastifyRequest>()

/**
 * @example
 * oidc<{ roles?: string[] }>({ realm, issuer, audience, identity: ({ sub, roles }) => ({ id: sub, roles }) })
 */
export function oidc<Claims> (options: OidcOptions<Claims>): Authenticator {
  const { realm, issuer, audience, identity, isAccessToken } = options
  // An unset environment variable must not get past here: given no audience, jose takes a token for any.
  if (!audience) throw new Error('oidc() needs an "audience"')
  if (!isSecure(issuer)) throw new Error('oidc() needs an "issuer" that is an https URL')
  if (typeof identity !== 'function') throw new Error('oidc() needs an "identity" function')
  if (isAccessToken !== undefined && typeof isAccessToken !== 'function') {
    throw new Error('the "isAccessToken" of oidc() must be a function')
  }

  const keyOf = keysOf(issuer)
  const demands = { issuer, audience, algorithms: ALGORITHMS, requiredClaims: ['sub', 'exp'], clockTolerance: '5s' }

  return bearer({
    realm,
    async verify (token, request) {
      // This comes before the keys, so that an outage here says nothing of another issuer's tokens.
      if (decodeJwt(token).iss !== issuer) {
        // The log has the code of the last refusal, and that of the token's own issuer says more.
        return withKnownIssuer.has(request) ? undefined : refuse('OTHER_ISSUER')
      }
      withKnownIssuer.add(request)

      const verified = await jwtVerify<Claims & { sub: string }>(token, keyOf, demands).catch((error: unknown) => {
        // bearer() logs no message, as one may quote the token. An outage's does not, and an operator needs it.
        if (error instanceof Outage) request.log.warn({ err: error }, 'the OpenID provider failed')
        throw error
      })
      const claims = verified.payload

      const isForAccess = isAccessToken === undefined ? hasAccessMark(verified) : isAccessToken(claims)
      if (isForAccess !== true) refuse('NOT_AN_ACCESS_TOKEN')
      // Such a token counts only with a proof of its holder's key (RFC 8705, RFC 9449), which is not checked here.
      if ('cnf' in claims) refuse('BOUND_TO_A_KEY')
      // Entra ID sends one of these in place of too many groups. A missing role would take its deny rules with it.
      if ('_claim_names' in claims || 'hasgroups' in claims) refuse('GROUPS_LEFT_OUT')
      return identity(claims)
    }
  })
}

/** bearer() answers 401, and logs the code. */
function refuse (code: string): never {
  throw Object.assign(new Error('The token is refused'), { code })
}

/** bearer() answers with this status, so that a client keeps its token and tries again. */
class Outage extends Error {
  readonly statusCode = 503
  readonly code = 'KEYS_UNAVAILABLE'
}

/** An ID token has the same issuer and keys. If the API shares its name with a client, it has the same audience too. */
function hasAccessMark ({ protectedHeader, payload }: JWTVerifyResult): boolean {
  if (/^(application\/)?at\+jwt$/i.test(protectedHeader.typ ?? '')) return true // RFC 9068, 2.1
  // Auth0 names the grant. This one has no user, so it gives no ID token.
  if (payload.gty === 'client-credentials') return true
  // Entra ID has `scp` for `scope`. A token that it gives to a program has neither, but has `azpacr`.
  return ['scope', 'scp', 'azpacr'].some(claim => claim in payload)
}

/** The provider is first asked when a token comes, so the app starts even while the provider is down. */
function keysOf (issuer: string): JWTVerifyGetKey {
  let discovery: Promise<JWTVerifyGetKey> | undefined

  return async (header, token) => {
    try {
      discovery ??= discover(issuer).catch((error: unknown) => {
        discovery = undefined
        throw error
      })
      const keyOf = await discovery
      return await keyOf(header, token)
    } catch (cause) {
      // With these two, the keys were had, and the token names none of them.
      if (cause instanceof errors.JWKSNoMatchingKey || cause instanceof errors.JWKSMultipleMatchingKeys) throw cause
      throw new Outage(`The keys of ${issuer} cannot be had`, { cause })
    }
  }
}

/** OpenID Connect Discovery 1.0, section 4. */
async function discover (issuer: string): Promise<JWTVerifyGetKey> {
  const url = `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`
  const response = await fetch(url, { redirect: 'manual', signal: AbortSignal.timeout(5 * SECOND) })
  const body = await response.text()
  if (response.status !== 200) throw new Error(`${url} answered ${response.status}`)

  const found = JSON.parse(body) as { issuer: string, jwks_uri: string }
  if (found.issuer !== issuer) throw new Error(`${url} names another issuer, ${found.issuer}`)
  if (!isSecure(found.jwks_uri)) throw new Error(`${url} has no "jwks_uri" that is an https URL`)

  // jose fetches the keys again when they are older than `cacheMaxAge`. A token with an unknown key makes it fetch
  // them sooner, but not within `cooldownDuration` of the last time.
  return createRemoteJWKSet(new URL(found.jwks_uri), { cacheMaxAge: 600 * SECOND, cooldownDuration: 5 * SECOND })
}

/** Whoever can change the keys on their way can log on as anyone, so plain HTTP is for this machine only. */
function isSecure (url: string): boolean {
  if (!URL.canParse(url)) return false
  const { protocol, hostname } = new URL(url)
  return protocol === 'https:' || (protocol === 'http:' && ['localhost', '127.0.0.1', '[::1]'].includes(hostname))
}
