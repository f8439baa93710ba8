// Needs its own process: it replaces methods of String and RegExp while it counts.
//
// What a client controls costs work in line with its length. Work is counted, not timed.
import middie from '@fastify/middie'
import t from 'tap'
import Type from 'typebox'
import authority, { defineAuthObject } from 'fastify-authority'
import { URLS, accents } from '../bench/costly.js'
import { answerTo, bareApp, byHeader, guardedApp, ok, policyOf, sendRaw } from '../helpers.js'

/** What a call costs before its first character, in characters. */
const CALL = 20
const RULES = 100

/** Normalising moves each U+0323 past each U+0301 before it, one at a time. */
function movesIn (text) {
  let acutes = 0
  let moves = 0
  for (const char of text) {
    if (char === '\u0301') acutes++
    else if (char === '\u0323') moves += acutes
    else acutes = 0
  }
  return moves
}

const COSTS = [
  [String.prototype, 'normalize', text => text.length + movesIn(text)],
  ...['toLowerCase', 'split', 'replace'].map(name => [String.prototype, name, text => text.length]),
  [RegExp.prototype, 'test', (_, text) => String(text).length]
]

/** Counts the characters that the functions above go through, until the function that it gives is called. */
function startCounting () {
  let work = 0
  const restorers = COSTS.map(([owner, name, costOf]) => {
    const original = owner[name]
    owner[name] = function (...given) {
      work += CALL + costOf(this, ...given)
      return original.apply(this, given)
    }
    return () => { owner[name] = original }
  })
  return () => {
    for (const restore of restorers) restore()
    return work
  }
}

function workOf (run) {
  const stop = startCounting()
  try {
    run()
  } catch (error) {
    stop()
    throw error
  }
  return stop()
}

async function mountedApp (t, onRequest = () => {}, onSend = () => {}) {
  const app = bareApp(t)
  const denies = Array.from({ length: RULES }, (_, index) => `* /:any/secret${index}*`)
  app.addHook('onRequest', (_request, _reply, done) => done(onRequest()))
  app.addHook('onSend', (_request, _reply, _payload, done) => done(onSend()))
  await app.register(authority, { policy: policyOf(['POST /*'], denies), authenticate: byHeader, mounts: ['/jobs'] })
  await app.register(middie)
  app.use('/jobs', (_req, res) => res.end('jobs'))
  app.all('/files/*', ok)
  return app
}

t.test('no URL costs more than a fixed number of passes, logged on or not', async t => {
  let stop, work
  const app = await mountedApp(t, () => { stop = startCounting() }, () => { work = stop() })
  // The order of accents is learnt once.
  await sendRaw(app, `GET /files/${encodeURIComponent(accents(20))}`, 'ana')
  for (const [name, url] of Object.entries(URLS)) {
    for (const user of [undefined, 'ana']) {
      const { statusCode } = await sendRaw(app, `GET ${url}`, user)
      t.ok(statusCode >= 400 && statusCode < 500, `${name} gets ${statusCode}`)
      t.ok(work < 150 * 16_384, `${name} takes ${work}`)
    }
  }
})

t.test('past 128 slashes, or too many readings, a path gets 400', async t => {
  const app = await mountedApp(t)
  const statusOf = async url => (await sendRaw(app, `POST ${url}`, 'ana')).statusCode
  for (const [start, status] of [['/jobs', 200], ['/files', 200], ['/none', 404]]) {
    t.equal(await statusOf(start + '/a'.repeat(127)), status)
    t.equal(await statusOf(start + '/a'.repeat(128)), 400)
    t.equal(await statusOf(`${start}/${'a%5C'.repeat(128)}`), 400)
    t.equal(await statusOf(`${start}/x/..${'%2F'.repeat(130)}secret0`), 400, 'empty segments count too')
    t.equal(await statusOf(`${start}/${'a'.repeat(15_000)}`), status, 'length alone is no limit')
    t.equal(await statusOf(`${start}/a;b/c%2Fd//e`), status)
    t.equal(await statusOf(`${start}/a;b/c%2Fd//${'e'.repeat(15_000)}`), 400)
  }
})

t.test('with no mount, the limit is on each parameter, and leaves a public route alone', async t => {
  const app = await guardedApp(t, { policy: policyOf(['GET /*']) })
  app.get('/files/*', ok)
  app.get('/open/*', { config: { authority: 'public' } }, ok)
  t.equal(await answerTo(app, `GET /files${'/a'.repeat(129)}`, 'ana'), '200')
  t.equal(await answerTo(app, `GET /files${'/a'.repeat(130)}`, 'ana'), '400')
  t.equal(await answerTo(app, `GET /open${'/a'.repeat(130)}`), '200')
})

t.test('a list in a parameter does not multiply a long wildcard', async t => {
  const app = await guardedApp(t, { policy: policyOf(['GET /*']) })
  app.get('/:ids/*', { preValidation: async ({ params }) => { params.ids = params.ids.split(',') } }, ok)
  t.equal(await answerTo(app, `GET /1,2,3/${'a'.repeat(1000)}`, 'ana'), '200')
  t.equal(await answerTo(app, `GET /1,2,3/${'a'.repeat(15_000)}`, 'ana'), '403')
})

t.test('the items of lists are folded once each, however many deny rules there are', async t => {
  const denies = Array.from({ length: RULES }, (_, index) => `GET /:a/secret${index}`)
  const routerOptions = { maxParamLength: 16_000 }
  const app = await guardedApp(t, { policy: policyOf(['GET /*'], denies) }, { routerOptions })
  let stop, work
  app.get('/:a/:b', {
    async preValidation ({ params }) {
      for (const name of ['a', 'b']) params[name] = params[name].split(',')
      stop = startCounting()
    },
    async onSend () { work = stop() }
  }, ok)
  const listOf = (length, tail) => Array.from({ length }, (_, index) => index + encodeURIComponent(tail)).join()
  t.equal(await answerTo(app, `GET /${listOf(10, '')}/${listOf(30, accents(15))}`, 'ana'), '200')
  t.ok(work < 150 * 16_384, `it takes ${work}`)
  t.equal(await answerTo(app, `GET /${listOf(30, '')}/x,${'a'.repeat(1000)}`, 'ana'), '403', 'a long item counts too')
})

t.test('a deny rule that its own text rules out is tried under no assignment', async t => {
  const denies = Array.from({ length: RULES }, (_, index) => `GET /$role.org/$role.team/secret${index}`)
  const app = await guardedApp(t, { policy: policyOf(['GET /*'], denies) }, { logger: false })
  await app.get('/:org/:team/:name', ok).ready()
  const roles = Array.from({ length: 400 }, (_, serial) => ({ role: 'role', with: { org: 'a', team: 'b', serial } }))
  const profile = app.authority.profile({ id: 'ben', roles })
  const found = []
  const work = workOf(() => found.push(profile.can('GET', '/a/b/%2FOpen'), profile.can('GET', '/a/b/%2FSecret7')))
  t.strictSame(found, [true, false])
  t.ok(work < 150 * roles.length * 2, `it takes ${work}`)
})

t.test('nor does it read the user\'s attributes', async t => {
  const denies = Array.from({ length: RULES }, (_, index) => `GET /$user.groups/secret${index}*`)
  const app = await guardedApp(t, { policy: policyOf(['GET /*'], denies) }, { logger: false })
  await app.get('/:group/:name', ok).ready()
  let reads = 0
  const attributes = { get groups () { reads++; return ['a', 'b'] } }
  const profile = app.authority.profile({ id: 'ben', roles: ['role'], attributes })
  t.strictSame([profile.can('GET', '/a/%2FOpen'), profile.can('GET', '/a/%2FSecret7')], [true, false])
  t.ok(reads < 5, `it takes ${reads}`)
})

t.test('a long attribute that counts as missing is read once for each check', async t => {
  const Note = defineAuthObject('NOTE', { group: Type.String(), title: Type.String() })
  const rules = Array.from({ length: RULES }, (_, index) => Note.rule({ group: [`g${index}*`, '$user.groups'], title: '*' }))
  const app = await guardedApp(t, { objects: [Note], policy: policyOf(rules) }, { logger: false })
  let reads = 0
  const groups = Object.defineProperty([1, 2, 3, 4, 5], 5, { get () { reads++; return null } })
  const profile = app.authority.profile({ id: 'ben', roles: ['role'], attributes: { groups } })
  t.strictSame(['1', 'g99'].map(group => profile.can(Note, { group, title: 'a' })), [false, true])
  t.equal(reads, 2)
})

t.test('a long list at the end of a range is read once, however many rules and assignments ask', async t => {
  const Claim = defineAuthObject('CLAIM', { amount: Type.Number() })
  const rule = Claim.rule({ amount: { from: '$role.least', to: '$user.limits' } })
  const app = await guardedApp(t, { objects: [Claim], policy: policyOf([rule]) }, { logger: false })
  const limits = Array.from({ length: 1000 }, (_, index) => index)
  const roles = limits.slice(0, 200).map(least => ({ role: 'role', with: { least } }))
  const profile = app.authority.profile({ id: 'ben', roles, attributes: { limits } })
  const found = []
  const work = workOf(() => found.push(profile.can(Claim, { amount: 999 }), profile.can(Claim, { amount: 1000 })))
  t.strictSame(found, [true, false])
  t.ok(work < 150 * limits.length, `it takes ${work}`)
})

t.test('a check\'s value, an id and a role cost work in line with their length, and a deny still holds', async t => {
  const Note = defineAuthObject('NOTE', { title: Type.String(), owner: Type.String() })
  const denies = Array.from({ length: RULES }, (_, index) => Note.rule({ title: `t${index}*`, owner: '*' }))
  const policy = policyOf([Note.rule({ title: '*', owner: '*' })], [
    ...denies, Note.rule({ title: '\u1eb9*', owner: '*' }), Note.rule({ title: '*', owner: '$user.id' })
  ])
  const app = await guardedApp(t, { objects: [Note], policy }, { logger: false })
  const long = accents(20_000)
  const reordered = [...long].reverse().join('')

  for (const [id, values, isAllowed] of [
    ['ana', { title: `a${long}`, owner: `b${long}` }, true],
    ['ana', { title: `E${long}`, owner: 'ben' }, false],
    [`c${long}`, { title: 'a', owner: `C${reordered}` }, false]
  ]) {
    const profile = app.authority.profile({ id, roles: ['role', long] })
    const found = []
    const work = workOf(() => found.push(profile.can(Note, values), profile.filter(Note).matches(values)))
    t.strictSame(found, [isAllowed, isAllowed])
    t.ok(work < 150 * long.length, `it takes ${work}`)
  }
})

t.test('a token\'s roles and lists cost work in line with their length, however many rules and readings there are', async t => {
  const denies = Array.from({ length: 20 }, (_, index) => `* /files/$user.groups/s${index}/*`)
  const app = await guardedApp(t, { policy: policyOf(['POST /*'], denies) }, { logger: false })
  app.all('/files/*', ok)
  const groups = Array.from({ length: 200 }, (_, index) => `\u00e9${index}`)
  const profile = app.authority.profile({ id: 'ben', roles: groups.map(() => 'role'), attributes: { groups } })
  let allowed
  const work = workOf(() => { allowed = profile.allowed(`/files/${encodeURIComponent(accents(1200))}/b;c/d%5Ce`) })
  t.strictSame(allowed, ['POST'])
  t.ok(work < 150 * 16_384, `it takes ${work}`)
})
