// The block for Clerk and WorkOS in docs/authentication.md, against tokens of the shape that their docs give.
import { runInThisContext } from 'node:vm'
import { SignJWT, createRemoteJWKSet, importJWK, jwtVerify } from 'jose'
import t from 'tap'
import { bearer } from 'fastify-authority'
import { oidc } from '../../examples/oidc.js'
import { blockOf } from '../docs-blocks.js'
import { guardedApp, ok, send } from '../helpers.js'
import { API, KEYS, newKey, startProvider } from './oidc-provider.js'

const FRONT_END = 'https://app.example'

t.test('a session token with no audience', async t => {
  const key = newKey('rsa')
  const { issuer } = await startProvider(t, { keys: [key] })
  const common = { iss: issuer, sub: 'user_1', sid: 'session_1', exp: Math.floor(Date.now() / 1000) + 60 }
  const clerk = { ...common, azp: FRONT_END, sts: 'active' }
  const workOs = { ...common, org_id: 'org_1', role: 'member', permissions: ['posts:read'] }

  async function answerOf (authenticate, claims, signer = key) {
    const app = await guardedApp(t, { authenticate })
    app.get('/me', { config: { authority: 'authenticated' } }, ok)
    const token = await new SignJWT(claims).setProtectedHeader({ alg: 'RS256', kid: key.kid }).sign(await importJWK(signer))
    const { statusCode } = await send(app, 'GET /me', undefined, { headers: { authorization: `Bearer ${token}` } })
    t.notMatch(JSON.stringify(app.logs), token)
    return [statusCode, app.logs.find(({ verifyError }) => verifyError)?.verifyError.claim].join(' ').trim()
  }

  const byExample = oidc({ realm: 'shop', issuer, audience: API, identity: ({ sub }) => ({ id: sub }) })
  t.equal(await answerOf(byExample, clerk), '401 aud', 'oidc() refuses it, and the log names the claim')

  const code = blockOf('authentication.md', 'Session tokens of Clerk and WorkOS').replaceAll(/^import .*/gm, '')
  const env = { JWKS_URL: issuer + KEYS, TOKEN_ISSUER: issuer, FRONT_END_ORIGIN: FRONT_END }
  const build = env => runInThisContext(`(bearer, createRemoteJWKSet, jwtVerify, process) => { ${code}; return authenticate }`)(
    bearer, createRemoteJWKSet, jwtVerify, { env }
  )
  const authenticate = build(env)
  for (const [claims, answer, signer] of [
    [clerk, '200'], [workOs, '200'],
    [{ ...clerk, azp: 'https://other.example' }, '401'], [{ ...clerk, sts: 'pending' }, '401'],
    [{ ...workOs, sid: undefined }, '401 sid'], [{ ...workOs, iss: 'https://other.example' }, '401 iss'],
    [{ ...workOs, exp: 1 }, '401 exp'], [workOs, '401', newKey('rsa')]
  ]) t.equal(await answerOf(authenticate, claims, signer), answer, JSON.stringify(claims))
  t.throws(() => build({ ...env, TOKEN_ISSUER: undefined }), /TOKEN_ISSUER/)
})
