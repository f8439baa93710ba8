import { createPublicKey } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { SignJWT, UnsecuredJWT, decodeJwt, importJWK } from 'jose'
import t from 'tap'
import { oidc } from '../../examples/oidc.js'
import { stopClock } from '../logon/service.js'
import { blockOf } from '../docs-blocks.js'
import { guardedApp, rule, send, summary } from '../helpers.js'
import { API, CLIENT, DISCOVERY, KEYS, newKey, startProvider } from './oidc-provider.js'

const policy = {
  roles: {
    reader: { allow: [rule('GET /articles')] },
    editor: { allow: [rule('GET,POST /articles')] },
    suspended: { deny: [rule('* /*')] }
  }
}
const defaults = { realm: 'articles', audience: API, identity: ({ sub, roles }) => ({ id: sub, roles }) }

/** An app that trusts the issuer. `answer(token)` gives a request's status, and `refusal(token)` what it logged too. */
function serviceOf (t, { issuer }, options = {}) {
  return serviceWith(t, oidc({ ...defaults, issuer, ...options }))
}

async function serviceWith (t, authenticate) {
  const app = await guardedApp(t, { policy, authenticate })
  app.route({ method: ['GET', 'POST'], url: '/articles', handler: async ({ authority }) => authority.user })
  const ask = (token, method = 'GET') => {
    return send(app, `${method} /articles`, undefined, { headers: { authorization: `Bearer ${token}` } })
  }
  const answer = async (...request) => summary(await ask(...request))
  async function refusal (token) {
    app.logs.length = 0
    return `${await answer(token)} ${JSON.stringify(app.logs)}`
  }
  return { app, ask, answer, refusal }
}

const inSeconds = seconds => Math.floor(Date.now() / 1000) + seconds
const sign = async (claims, key, header) => {
  return new SignJWT(claims).setProtectedHeader({ alg: key.alg, typ: 'at+jwt', ...header }).sign(await importJWK(key))
}
const times = (path, provider) => provider.asked.filter(each => each === path).length

t.test('an access token logs its user on, with its roles', async t => {
  const provider = await startProvider(t, { keys: [newKey('rsa')] })
  const { app, ask, answer } = await serviceOf(t, provider)
  t.equal((await send(app, 'GET /articles')).headers['www-authenticate'], 'Bearer realm="articles"')
  t.strictSame(provider.asked, [], 'the provider is not asked before a token comes')

  const token = await provider.token()
  const answers = await Promise.all([ask(token), ask(token), ask(token)])
  for (const each of answers) t.strictSame(each.json(), { id: 'ana', roles: ['reader'] })
  t.equal(await answer(token, 'POST'), '405 GET, HEAD')
  t.equal(await answer(await provider.token({ roles: ['editor'] }), 'POST'), '200')
  t.equal(await answer(await provider.token({ roles: undefined })), '403')
  t.equal(await answer(await provider.token({ aud: ['https://mail.example', API] })), '200')
  t.strictSame([times(DISCOVERY, provider), times(KEYS, provider)], [1, 1], 'all of these share one fetch of each')
})

t.test('an issuer may end in a slash, as those of Auth0 do', async t => {
  const provider = await startProvider(t, { slash: '/' })
  const { answer } = await serviceOf(t, provider)
  t.equal(await answer(await provider.token()), '200')
})

t.test('a token must be from the issuer, for this API, current, and for a bearer', async t => {
  const provider = await startProvider(t)
  const { ask, answer } = await serviceOf(t, provider)
  const rows = {
    'another issuer': { iss: `${provider.issuer}/other` },
    'no issuer': { iss: undefined },
    'another audience': { aud: 'https://mail.example' },
    expired: { exp: inSeconds(-6) },
    'no expiry': { exp: undefined },
    'not yet valid': { nbf: inSeconds(600) },
    'no subject': { sub: undefined },
    'bound to a key': { cnf: { jkt: 'thumbprint' } }
  }
  t.equal(await answer(await provider.token()), '200')
  for (const [name, claims] of Object.entries(rows)) {
    const { statusCode, headers } = await ask(await provider.token(claims))
    t.strictSame(
      [statusCode, headers['www-authenticate']],
      [401, 'Bearer realm="articles", error="invalid_token"'],
      name
    )
  }
  const claims = decodeJwt(await provider.token())
  t.equal(await answer(await sign({ ...claims, aud: undefined }, provider.keys[0])), '401', 'no audience')
})

t.test('only the signature of a published key counts', async t => {
  const provider = await startProvider(t, { keys: [newKey(), newKey()] })
  const { answer } = await serviceOf(t, provider)
  const [key, stranger] = [provider.keys[0], newKey()]
  const { kid } = key
  const good = await provider.token()
  const claims = decodeJwt(good)
  const editors = await provider.token({ roles: ['editor'] })
  const publicPem = createPublicKey({ key, format: 'jwk' }).export({ type: 'spki', format: 'pem' })
  const hmacKey = secret => ({ kty: 'oct', alg: 'HS256', k: Buffer.from(secret).toString('base64url') })

  t.equal(await answer(await sign(claims, key, { kid })), '200')
  const rows = {
    'alg: none': new UnsecuredJWT(claims).encode(),
    'HMAC with the public key': await sign(claims, hmacKey(publicPem), { kid }),
    'HMAC with the client\'s secret': await sign(claims, hmacKey('secret')),
    'an unknown key': await sign(claims, stranger, { kid: stranger.kid }),
    'an unknown key under a known name': await sign(claims, stranger, { kid }),
    'an unknown key with no name': await sign(claims, stranger),
    'a key in the token': await sign(claims, stranger, { kid, jwk: { ...stranger, d: undefined } }),
    'the claims of another token': good.split('.').with(1, editors.split('.')[1]).join('.'),
    'no JWT': 'opaque'
  }
  for (const [name, token] of Object.entries(rows)) t.equal(await answer(token), '401', name)
})

t.test('an ID token is refused, even where the API has its client\'s name', async t => {
  const provider = await startProvider(t)
  const tokens = await provider.logOn({ aud: CLIENT })
  t.equal(await (await serviceOf(t, provider)).answer(tokens.id_token), '401')

  const { answer, refusal } = await serviceOf(t, provider, { audience: CLIENT })
  t.equal(await answer(tokens.access_token), '200')
  t.match(await refusal(tokens.id_token), /^401 .*NOT_AN_ACCESS_TOKEN/)

  const unmarked = { aud: CLIENT, scope: undefined }
  t.equal(await answer(await provider.token(unmarked)), '200', 'at+jwt')
  t.equal(await answer(await provider.token(unmarked, { typ: 'JWT' })), '401', 'no mark of an access token')
  for (const mark of [{ scope: 'articles' }, { scp: 'articles' }, { azpacr: '1' }]) {
    t.equal(await answer(await provider.token({ ...unmarked, ...mark }, { typ: 'JWT' })), '200', Object.keys(mark)[0])
  }
})

t.test('a program\'s token from Auth0 needs no scope', async t => {
  const provider = await startProvider(t)
  const { answer } = await serviceOf(t, provider)
  const tokenBy = gty => provider.token({ sub: 'job@clients', scope: undefined, gty }, { typ: 'JWT' })
  t.equal(await answer(await tokenBy('client-credentials')), '200')
  t.equal(await answer(await tokenBy('password')), '401', 'other grants give ID tokens too')
})

t.test('each isAccessToken in the docs takes its provider\'s access tokens, and no others', async t => {
  const provider = await startProvider(t)
  const tests = blockOf('authentication.md', 'Access tokens with no scope')
  const common = { iss: provider.issuer, aud: API, sub: 'ana', exp: inSeconds(60), roles: ['reader'] }
  const tokenOf = claims => sign({ ...common, ...claims }, provider.keys[0], { typ: 'JWT' })
  const logout = { jti: '1', events: { 'http://schemas.openid.net/event/backchannel-logout': {} } }
  const rows = {
    Zitadel: { access: { azp: CLIENT, jti: '1' }, id: { azp: CLIENT, auth_time: 1 } },
    authentik: { access: { auth_time: 1, azp: CLIENT, uid: 'a1' }, id: { auth_time: 1, uid: 'from a mapping' } },
    Dex: { access: { aud: [API, CLIENT], azp: CLIENT, at_hash: 'a1' }, id: { at_hash: 'a1' } }
  }
  const plain = await serviceOf(t, provider)
  for (const [name, { access, id }] of Object.entries(rows)) {
    const [, code] = tests.match(new RegExp(`^// ${name}.*\n(.*)`, 'm'))
    const { default: options } = await import(`data:text/javascript,${encodeURIComponent(`export default {${code}}`)}`)
    const { answer, refusal } = await serviceOf(t, provider, options)
    t.equal(await plain.answer(await tokenOf(access)), '401', `${name}, without it`)
    t.equal(await answer(await tokenOf(access)), '200', name)
    t.equal(await answer(await tokenOf({ ...access, aud: CLIENT })), '401', 'another audience')
    t.match(await refusal(await tokenOf(id)), /^401 .*NOT_AN_ACCESS_TOKEN/, 'an ID token')
    t.match(await refusal(await tokenOf(logout)), /^401 .*NOT_AN_ACCESS_TOKEN/, 'a logout token')
  }
})

t.test('isAccessToken alone decides, and only by giving true', async t => {
  const provider = await startProvider(t)
  const token = await provider.token()
  for (const isAccessToken of [() => false, async () => false]) {
    const { answer } = await serviceOf(t, provider, { isAccessToken })
    t.equal(await answer(token), '401')
  }
})

t.test('of two issuers, a token is put only to the one that it names', async t => {
  const up = await startProvider(t)
  const down = await startProvider(t)
  const ofDown = await down.token()
  down.faults[DISCOVERY] = (_request, response) => response.writeHead(500).end()

  for (const providers of [[up, down], [down, up]]) {
    const authenticate = providers.map(({ issuer }) => oidc({ ...defaults, issuer }))
    const { answer, refusal } = await serviceWith(t, authenticate)
    down.asked.length = 0
    t.equal(await answer(await up.token()), '200')
    t.match(await refusal(await up.token({ exp: inSeconds(-60) })), /^401 .*ERR_JWT_EXPIRED/)
    t.match(await refusal(await up.token({ iss: 'https://id.example' })), /^401 .*OTHER_ISSUER/)
    t.equal(await answer(await up.token({ iss: [up.issuer, down.issuer] })), '401')
    t.equal(await answer('opaque'), '401')
    t.strictSame(down.asked, [])
    t.equal(await answer(ofDown), '503')
  }
})

t.test('a token whose groups were left out is refused, as a deny rule may hang on one', async t => {
  const provider = await startProvider(t)
  const identity = ({ sub, roles, groups = [] }) => ({ id: sub, roles: [...roles, ...groups] })
  const { answer, refusal } = await serviceOf(t, provider, { identity })
  t.equal(await answer(await provider.token()), '200')
  t.equal(await answer(await provider.token({ groups: ['suspended'] })), '403')

  const elsewhere = { _claim_names: { groups: 'src1' }, _claim_sources: { src1: { endpoint: provider.issuer } } }
  for (const claims of [elsewhere, { hasgroups: true }]) {
    t.match(await refusal(await provider.token(claims)), /^401 .*GROUPS_LEFT_OUT/)
  }
})

t.test('a new key is followed, and a withdrawn one is dropped', async t => {
  const provider = await startProvider(t)
  const { answer } = await serviceOf(t, provider)
  const wait = stopClock(t)
  const old = await provider.token()
  t.equal(await answer(old), '200')

  const next = newKey()
  provider.useKeys([next, ...provider.keys])
  const fresh = await provider.token()
  t.strictSame([await answer(fresh), times(KEYS, provider)], ['401', 1], 'unknown keys cannot drive a flood of fetches')
  wait(5000)
  t.strictSame([await answer(fresh), await answer(old)], ['200', '200'])

  provider.useKeys([next])
  wait(600_000)
  t.strictSame([await answer(fresh), await answer(old)], ['200', '401'])
})

const json = body => (_request, response) => response.end(JSON.stringify(body))
const FAULTS = {
  'a dropped connection': request => request.socket.destroy(),
  'status 500': (_request, response) => response.writeHead(500).end(),
  'status 404': (_request, response) => response.writeHead(404).end(),
  'a redirect': (request, response) => response.writeHead(302, { location: `${request.url}?moved` }).end(),
  'a page of HTML': (_request, response) => response.end('<h1>Back soon</h1>'),
  'other JSON': json({}),
  null: json(null)
}

for (const path of [DISCOVERY, KEYS]) {
  t.test(`while ${path} cannot be had the answer is 503, and afterwards 200`, async t => {
    const provider = await startProvider(t)
    const { app, ask, answer, refusal } = await serviceOf(t, provider)
    const token = await provider.token()
    for (const [name, fault] of Object.entries(FAULTS)) {
      provider.faults[path] = fault
      const logged = await refusal(token)
      t.match(logged, /^503 .*cannot be had/, name)
      t.notMatch(logged, token.split('.')[2], 'the token is not logged')
    }
    t.notMatch((await ask(token)).body, provider.issuer, 'the client is not told the cause')
    t.equal(await answer('opaque'), '401', 'what is no token needs no key')
    t.equal((await send(app, 'GET /articles')).statusCode, 401)

    delete provider.faults[path]
    t.equal(await answer(token), '200')
  })

  t.test(`a provider that never answers for ${path} gets five seconds`, async t => {
    const provider = await startProvider(t)
    const { answer } = await serviceOf(t, provider)
    const token = await provider.token()
    const patience = new AbortController()
    const timeouts = t.capture(AbortSignal, 'timeout', () => patience.signal)
    provider.faults[path] = () => patience.abort(new DOMException('Too slow', 'TimeoutError'))
    t.equal(await answer(token), '503')
    t.strictSame(timeouts().at(-1).args, [5000])
  })
}

t.test('keys that are held serve through an outage, for ten minutes', async t => {
  const provider = await startProvider(t)
  const { answer } = await serviceOf(t, provider)
  const wait = stopClock(t)
  const old = await provider.token()
  t.equal(await answer(old), '200')

  provider.useKeys([newKey(), ...provider.keys])
  const fresh = await provider.token()
  provider.faults[KEYS] = FAULTS['status 500']
  wait(599_000)
  t.strictSame([await answer(fresh), await answer(old)], ['503', '200'])
  wait(1000)
  t.equal(await answer(old), '503')

  delete provider.faults[KEYS]
  t.strictSame([await answer(fresh), await answer(old)], ['200', '200'])
})

t.test('discovery must name the issuer, and keys that cannot be changed on their way', async t => {
  const provider = await startProvider(t)
  const { refusal } = await serviceOf(t, provider)
  const { issuer } = provider
  const token = await provider.token()

  provider.faults[DISCOVERY] = json({ issuer: `${issuer}/other`, jwks_uri: issuer + KEYS })
  t.match(await refusal(token), /^503 .*names another issuer/)
  provider.faults[DISCOVERY] = json({ issuer, jwks_uri: issuer.replace('http', 'ftp') + KEYS })
  t.match(await refusal(token), /^503 .*that is an https URL/)
  t.equal(times(KEYS, provider), 0)
})

t.test('a missing or unsafe setting stops start-up', async t => {
  const good = { ...defaults, issuer: 'https://id.example' }
  t.ok(oidc(good))
  for (const audience of [undefined, '']) t.throws(() => oidc({ ...good, audience }), /"audience"/)
  for (const issuer of [undefined, '', 'id.example', 'http://id.example', 'http://localhost.example']) {
    t.throws(() => oidc({ ...good, issuer }), /"issuer"/)
  }
  t.throws(() => oidc({ ...good, identity: undefined }), /"identity"/)
  t.throws(() => oidc({ ...good, isAccessToken: true }), /"isAccessToken"/)
})

t.test('each identity function in the docs reads the claims of its provider', async t => {
  const provider = await startProvider(t)
  const docs = readFileSync('docs/authentication.md', 'utf8')
  const rows = {
    Keycloak: ['ana', { realm_access: { roles: ['editor'] } }],
    'Entra ID': ['0a-1b', { oid: '0a-1b', roles: ['editor'] }],
    Auth0: ['auth0|7', { sub: 'auth0|7', 'https://articles.example/roles': ['editor'] }],
    Cognito: ['ana', { 'cognito:groups': ['editor'] }],
    XSUAA: ['ana', { scope: ['openid', 'articles!t7.editor', 'mail!t9.suspended', 'articles!t77.suspended'] }]
  }
  for (const [name, [id, claims]] of Object.entries(rows)) {
    const [, code] = docs.match(new RegExp(`^// ${name}.*\n((?:[^/\`].*\n)+)`, 'm'))
    const { default: options } = await import(`data:text/javascript,${encodeURIComponent(`export default {${code}}`)}`)
    const { ask, answer } = await serviceOf(t, provider, options)
    const token = await provider.token({ roles: undefined, ...claims })
    t.strictSame((await ask(token, 'POST')).json(), { id, roles: ['editor'] }, name)
    const roleless = await provider.token({ roles: undefined, oid: id, scope: ['openid'] })
    t.equal(await answer(roleless), '403', `${name}, for a user with no role`)
  }
})
