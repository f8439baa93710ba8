import { generateKeyPairSync, randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import Provider from 'oidc-provider'
import { basicHeader } from '../helpers.js'

export const API = 'https://articles.example'
export const CLIENT = 'front-end'
export const DISCOVERY = '/.well-known/openid-configuration'
export const KEYS = '/jwks'

const REDIRECT = 'http://127.0.0.1/callback'

export function newKey (type = 'ec') {
  const { privateKey } = generateKeyPairSync(type, { namedCurve: 'P-256', modulusLength: 2048 })
  return { ...privateKey.export({ format: 'jwk' }), kid: randomUUID(), alg: type === 'ec' ? 'ES256' : 'RS256' }
}

/**
 * A real OpenID provider on loopback, which closes with the test. `asked` lists the paths that it was asked for.
 * A handler in `faults`, under a path, answers in its place.
 */
export async function startProvider (t, { keys = [newKey()], slash = '' } = {}) {
  const asked = []
  const faults = {}
  let provider, edit
  // Each provider warns that it keeps its data in memory.
  t.capture(console, 'warn')

  const server = createServer((request, response) => {
    asked.push(request.url)
    const handle = faults[request.url] ?? provider.callback()
    handle(request, response)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => { server.close().closeAllConnections() })
  const origin = `http://127.0.0.1:${server.address().port}`
  const issuer = origin + slash

  /** The provider publishes these keys, and signs with the first. */
  function useKeys (keys) {
    const resourceServer = { scope: 'articles', audience: API, accessTokenFormat: 'jwt' }
    provider = new Provider(issuer, {
      jwks: { keys },
      clients: [{ client_id: CLIENT, client_secret: 'secret', redirect_uris: [REDIRECT] }],
      clientDefaults: { id_token_signed_response_alg: keys[0].alg },
      ttl: { AccessToken: 3600, IdToken: 3600, Grant: 3600 },
      findAccount: (_context, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
      features: {
        devInteractions: { enabled: false },
        resourceIndicators: { getResourceServerInfo: () => resourceServer }
      },
      formats: { customizers: { jwt: (_context, _token, jwt) => edit(jwt) } }
    })
  }

  /** Redeems a code, as a client does once ana has logged on. `claims` and `header` go into the access token. */
  async function logOn (claims = {}, header = {}) {
    edit = jwt => Object.assign(jwt, { header, payload: { ...jwt.payload, roles: ['reader'], ...claims } })
    const grant = new provider.Grant({ accountId: 'ana', clientId: CLIENT })
    grant.addOIDCScope('openid')
    grant.addResourceScope(API, 'articles')
    const code = await new provider.AuthorizationCode({
      accountId: 'ana',
      client: await provider.Client.find(CLIENT),
      grantId: await grant.save(),
      redirectUri: REDIRECT,
      resource: API,
      scope: 'openid articles'
    }).save()

    const body = new URLSearchParams({ grant_type: 'authorization_code', code, redirect_uri: REDIRECT, resource: API })
    const response = await fetch(`${origin}/token`, { method: 'POST', headers: basicHeader(CLIENT, 'secret'), body })
    if (!response.ok) throw new Error(await response.text())
    return response.json()
  }

  useKeys(keys)
  const token = async (...changes) => (await logOn(...changes)).access_token
  return { issuer, keys, asked, faults, useKeys, logOn, token }
}
