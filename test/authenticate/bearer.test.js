import t from 'tap'
import { basic, bearer } from 'fastify-authority'
import { as, basicHeader, byHeader } from '../helpers.js'
import { openPolicy, outcome, service } from './service.js'

const realm = 'shop'
const PLAIN = 'Bearer realm="shop"'
const INVALID = 'Bearer realm="shop", error="invalid_token"'

function verify (token, request) {
  if (token === 'forged') throw Object.assign(new Error(`bad token ${token}`), { code: 'BAD_SIGNATURE', statusCode: 500 })
  return request.url === '/me' && token.startsWith('ok.') ? { id: token.slice(3) } : undefined
}

async function answer (app, headers) {
  const response = await app.inject({ url: '/me', headers })
  return response.headers['www-authenticate'] ?? outcome(response)
}

t.test('a token that is refused, throws or is a locked user\'s is an invalid_token, and is never logged', async t => {
  for (const each of [verify, async (...given) => verify(...given)]) {
    const app = await service(t, bearer({ realm, verify: each }), openPolicy({ ben: { locked: true } }))
    for (const [authorization, expected] of [
      ['Bearer ok.ana', 'ana'],
      ['bearer  ok.a-_~+/9==', 'a-_~+/9=='],
      ['Bearer unknown', INVALID],
      ['Bearer forged', INVALID],
      ['Bearer ok.ben', INVALID],
      ['Bearer ok.ana more', INVALID],
      ['Basic ok.ana', PLAIN]
    ]) t.equal(await answer(app, { authorization }), expected, authorization)
    t.equal(await answer(app, {}), PLAIN)
    t.ok(app.logs.some(({ code }) => code === 'BAD_SIGNATURE'))
    t.notMatch(JSON.stringify(app.logs), /forged|ok\./)
  }
})

t.test('a rejection with no error refuses the token too', async t => {
  const app = await service(t, bearer({ realm, verify: () => ({ then: (resolve, reject) => reject() }) }))
  t.equal(await answer(app, { authorization: 'Bearer a' }), INVALID)
})

t.test('bad options are refused', async t => {
  for (const options of [null, { realm }, { verify }, { realm, verify, cache: true }]) {
    t.throws(() => bearer(options), { code: 'FST_AUTHORITY_INVALID_OPTIONS', message: /bearer\(\)/ })
  }
})

t.test('of several authenticators the first identity wins, and a refusal has each one\'s challenge', async t => {
  const app = await service(t, [basic({ realm, validate: async name => name === 'ana' }), bearer({ realm, verify }), byHeader], openPolicy({ eve: { locked: true } }))
  const challenges = second => ['Basic realm="shop", charset="UTF-8"', second, byHeader.challenge]
  t.equal(await answer(app, { ...basicHeader('ana', 'a'), ...as('cy') }), 'ana')
  t.equal(await answer(app, { authorization: 'Bearer ok.ben', ...as('cy') }), 'ben')
  t.equal(await answer(app, { authorization: 'Bearer forged', ...as('cy') }), 'cy')
  t.strictSame(await answer(app, basicHeader('ben', 'a')), challenges(PLAIN))
  t.strictSame(await answer(app, { authorization: 'Bearer ok.eve', ...as('cy') }), challenges(INVALID), 'a locked user gets no second try')
})
