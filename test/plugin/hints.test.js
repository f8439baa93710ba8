// What a developer is told when a variable is to blame for a refusal, or when they call a profile wrongly.
import t from 'tap'
import Type from 'typebox'
import { defineAuthObject } from 'fastify-authority'
import { guardedApp, ok, policyOf, send } from '../helpers.js'

const Issue = defineAuthObject('ISSUE', { action: Type.String(), author: Type.String(), size: Type.Number() })
const ROW = { action: 'edit', author: 'Ana@Example.org', size: 5 }
const issue = fields => Issue.rule({ action: '*', author: '*', size: '*', ...fields })

/** The hint in the log line of a refusal. */
async function hintOf (t, line, { allow, deny, policy = policyOf(allow, deny) }, identity = {}) {
  const app = await guardedApp(t, { objects: [Issue], policy })
  app.get('/users/:id/:page', ok).put('/users/:id/:page', ok)
  app.put('/issue', { config: { authority: { resource: false, visitors: true, checks: [Issue.check(() => ROW)] } } }, ok)
  const { statusCode } = await send(app, line, identity === null ? undefined : { id: 'ana', ...identity })
  t.ok(statusCode >= 401 && statusCode <= 405, `${line} is refused`)
  t.notMatch(JSON.stringify(app.logs.map(({ authority }) => authority?.hint)), /example/i, 'a hint has no value in it')
  return app.logs.find(({ msg }) => msg === 'access refused').authority.hint
}

const MISSING = '$user.sub is missing; give it in the identity\'s "attributes"'
const CASE = 'the value and $user.email differ only in letter case'
const withEmail = email => ({ attributes: { email } })

t.test('a check that fails on a missing variable, or on letter case', async t => {
  const hintFor = (allow, identity) => hintOf(t, 'PUT /issue', { allow: allow.map(issue) }, identity)
  for (const fields of [{ author: '$user.sub' }, { author: { not: '$user.sub' } }, { size: { to: '$user.sub' } }]) {
    t.match(await hintFor([fields]), MISSING)
  }
  t.match(await hintFor([{ author: '$role.author' }]), '$role.author is missing; give it in the assignment\'s "with"')
  t.match(await hintFor([{ author: '$user.email' }], withEmail(['x', 'ana@example.org'])), CASE)
  t.match(
    await hintFor([{ action: 'read' }, { author: '$user.sub' }]), `in the rule at policy.roles.role.allow[1], ${MISSING}`,
    'the nearest rule is another'
  )

  t.equal(await hintFor([{ author: '$user.email' }], withEmail('ben@example.org')), undefined)
  t.equal(await hintFor([{ author: { not: '$user.email' } }], withEmail('ana@example.org')), undefined)
  t.equal(await hintFor([{ size: '$user.email' }], withEmail('6')), undefined)
  t.equal(await hintFor([{ action: 'read' }, { action: 'close', author: '$user.sub' }]), undefined, 'it would fail anyway')
})

t.test('a path that is refused for a missing variable, or for letter case', async t => {
  const hintFor = (line, allow, identity) => hintOf(t, line, { allow, deny: ['GET /users/root/*'] }, identity)
  t.match(await hintFor('GET /users/ana/a', ['GET /users/$user.sub/*']), `in the rule at policy.roles.role.allow[0], ${MISSING}`)
  t.match(await hintFor('PUT /users/ana/a', ['GET /users/*', 'PUT /users/$user.sub/*']), MISSING, 'a 405')
  t.match(await hintFor('GET /users/Ana@Example.org/a', ['GET /users/$user.email/*'], withEmail('ana@example.org')), CASE)

  const pages = ['a', 'b', 'c', 'd', 'e'].map(page => `GET /users/$user.sub/${page}`)
  t.match(await hintFor('GET /users/ana/d', pages), 'allow[3], $user.sub is missing')
  for (const allow of [pages, pages.slice(0, 1), ['GET /users/ben/*', 'GET /users/$user.id/*']]) {
    t.equal(await hintFor('GET /users/cem/z', allow), undefined)
  }
})

t.test('the search for a hint gives up after a thousand rules', async t => {
  const attributes = { team: 'a' }
  const many = make => Array.from({ length: 1001 }, make)
  const checks = [...many(() => issue({ author: '$user.team' })), issue({ author: '$user.sub' })]
  t.equal(await hintOf(t, 'PUT /issue', { allow: checks }, { attributes }), undefined)
  const paths = [...many(() => 'GET /users/$user.team/*'), 'GET /users/$user.sub/*']
  t.equal(await hintOf(t, 'GET /users/ana/a', { allow: paths }, { attributes }), undefined)
})

t.test('a deny rule that holds everywhere because its variable is missing', async t => {
  const everywhere = /deny rule holds for every value of a variable that is missing, and \$user.sub is missing/
  t.match(await hintOf(t, 'PUT /issue', { allow: [issue()], deny: [issue({ author: '$user.sub' })] }), everywhere)
  const rules = { allow: ['GET /*'], deny: ['GET /users/$user.sub/*'] }
  t.match(await hintOf(t, 'GET /users/ben/a', rules), everywhere)
  t.equal(await hintOf(t, 'GET /users/ben/a', rules, { attributes: { sub: 'ben' } }), undefined)
})

t.test('the hint is about the limit if that refused, and about a visitor\'s roles', async t => {
  const own = { allow: [issue({ author: '$user.id' }), { method: 'GET', resource: '/users/$user.sub/*' }] }
  const policy = { roles: { own, all: { allow: { method: '*', resource: '/*' } } }, visitors: ['own'] }
  t.match(await hintOf(t, 'GET /users/ana/a', { policy }, { roles: ['all'], limitedTo: ['own'] }), MISSING)
  t.match(await hintOf(t, 'PUT /issue', { policy }, null), 'a visitor has no id')
})

t.test('a profile that is called as CASL is says what it takes', async t => {
  const app = await guardedApp(t, { objects: [Issue] })
  const profile = app.authority.profile('ana')
  for (const [method, ...args] of [
    ['can', 'update', ROW], ['can', 'update', Issue], ['can', ROW, 'update'], ['can', 'update'], ['can'],
    ['assert', 'update', ROW], ['filter', ROW], ['allowed', ROW], ['explain', 'update', ROW], ['explain', Issue, '/a']
  ]) {
    t.throws(() => profile[method](...args), { code: 'FST_AUTHORITY_INVALID_OPTIONS', message: `${method}() takes ` })
  }
  t.throws(() => profile.filter('read', Issue), { code: 'FST_AUTHORITY_INVALID_FILTER', message: 'filter() takes ' })
  t.throws(() => profile.can('update', ROW), /can\('PUT', '\/issues\/7'\).*can\(Issue, \{ action: 'update'/)
})
