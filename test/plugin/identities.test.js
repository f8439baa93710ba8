import t from 'tap'
import { basic, bearer } from 'fastify-authority'
import { answerTo, basicHeader, guardedApp, ok, rule } from '../helpers.js'

const policy = {
  roles: {
    boss: { allow: [rule('GET /payroll')] },
    'Domain Admins': { allow: [rule('GET /payroll')] },
    banned: { deny: [rule('GET /payroll')] },
    self: { allow: [rule('GET /users/$user.id')] }
  },
  everyone: ['self'],
  users: { 7: ['boss'], 8: { locked: true } }
}
const realm = 'shop'

/** Each kind of authenticator, with a callback that gives `given`, and the headers that make it ask. */
const kindsGiving = given => [
  [{ challenge: 'Cookie', identify: () => given }, {}],
  [bearer({ realm, verify: async () => given }), { authorization: 'Bearer a' }],
  [basic({ realm, validate: () => given, cache: true }), basicHeader('a', 'a')]
]

async function serviceWith (t, authenticate) {
  const app = await guardedApp(t, { policy, authenticate })
  return app.get('/payroll', ok).get('/users/:id', ok)
}

/** The answers to a request, which must be the same with every kind of authenticator. */
async function answersFor (t, given, line) {
  const answers = new Set()
  for (const [authenticate, headers] of kindsGiving(given)) {
    answers.add(await answerTo(await serviceWith(t, authenticate), line, undefined, { headers }))
  }
  return [...answers].join()
}

t.test('a positive integer is the id that its digits spell', async t => {
  t.equal(await answersFor(t, { id: 7 }, 'GET /payroll'), '200')
  t.equal(await answersFor(t, { id: 9 }, 'GET /payroll'), '403')
  t.equal(await answersFor(t, { id: 9 }, 'GET /users/9'), '200')
  t.equal(await answersFor(t, { id: 8 }, 'GET /users/8'), '401', 'a lock holds')
  t.equal(await answersFor(t, { id: Number.MAX_SAFE_INTEGER }, 'GET /users/9007199254740991'), '200')
})

t.test('no other number lets anybody in', async t => {
  for (const id of [0, -0, -7, 7.5, NaN, Infinity, 2 ** 53, 7n, [7]]) {
    t.equal(await answersFor(t, { id, roles: ['boss'] }, 'GET /payroll'), '401', String(id))
  }
})

t.test('roles may be one name, but not text that may be a list', async t => {
  for (const [roles, expected] of [
    ['boss', '200'], ['Domain Admins', '200'], ['stranger', '403'], ['', '403'], ['boss stranger', '500'],
    [['boss stranger'], '403']
  ]) {
    t.equal(await answersFor(t, { id: 'ana', roles }, 'GET /payroll'), expected, JSON.stringify(roles))
  }
})

t.test('whoever wraps a built-in authenticator gets just what its callback gave', async t => {
  const given = { sub: 9, roles: 'stranger boss' }
  for (const [inner, headers] of kindsGiving(given).slice(1)) {
    async function identify (request, reply) {
      const found = await inner.identify(request, reply)
      t.equal(found, given)
      return { id: found.sub, roles: found.roles.split(' ') }
    }
    t.equal(await answerTo(await serviceWith(t, { ...inner, identify }), 'GET /payroll', undefined, { headers }), '200')
  }
})

t.test('a numeric id loses no deny rule, however the roles are kept', async t => {
  const virtual = { roles: ['banned'], email: 'ana@example.org' }
  const read = (target, key) => virtual[key] ?? target[key]
  const listing = {
    ownKeys: () => ['id', 'roles'],
    getOwnPropertyDescriptor: () => ({ configurable: true, enumerable: true })
  }
  const proxies = [new Proxy({ id: 7 }, { get: read }), new Proxy({ id: 7 }, { get: read, ...listing })]
  const inheriting = Object.assign(Object.create(virtual), { id: 7 })
  const { authority } = await serviceWith(t, kindsGiving()[0][0])
  for (const given of [...proxies, inheriting]) {
    t.equal(await answersFor(t, given, 'GET /payroll'), '403')
    t.equal(authority.profile(given).user.email, virtual.email)
  }

  const kept = { id: 7 }
  const profile = authority.profile(kept)
  t.equal(profile.can('GET', '/payroll'), true)
  kept.roles = 'banned'
  t.equal(profile.can('GET', '/payroll'), false, 'a kept profile follows the object, as it does with a text id')
})

t.test('a profile\'s user keeps the other members of what was given, which is not changed', async t => {
  const { authority } = await serviceWith(t, kindsGiving()[0][0])
  const normal = { id: 'ana', roles: ['boss'] }
  t.equal(authority.profile(normal).user, normal)
  t.strictSame(authority.profile(7).user, { id: '7' })

  const plain = Object.freeze({ id: 7, roles: 'boss', name: 'Ana', get next () { return this.id + 1 } })
  t.strictSame({ ...authority.profile(plain).user }, { id: '7', roles: ['boss'], name: 'Ana', next: 8 })

  class Account {
    #row = { id: 9, role: 'boss', tenant: 'acme' }
    email = 'ana@example.org'
    get id () { return this.#row.id }
    get roles () { return this.#row.role }
    get attributes () { return { tenant: this.#row.tenant } }
    get tenant () { return this.#row.tenant }
    set tenant (tenant) { this.#row.tenant = tenant }
    isIn (tenant) { return tenant === this.#row.tenant }
  }
  const account = new Account()
  const { user, roles } = authority.profile(account)
  t.strictSame(
    [user.id, user.roles, user.email, user.attributes, user.isIn('acme')],
    ['9', ['boss'], 'ana@example.org', { tenant: 'acme' }, true]
  )
  t.strictSame(
    [user instanceof Account, user.constructor, account.id, roles.sort()],
    [true, Account, 9, ['boss', 'self']]
  )
  Object.assign(user, { tenant: 'globex', email: 'ana@globex.example' })
  t.strictSame(
    [account.tenant, account.email],
    ['globex', 'ana@globex.example'],
    'what the app sets reaches the original'
  )
})

t.test('hundreds of roles that the policy lacks share one warning', async t => {
  const groups = Array.from({ length: 600 }, (_, index) => `group-${index}`)
  const app = await serviceWith(t, kindsGiving({ id: 'ana', roles: [...groups, 'boss'] })[0][0])
  t.strictSame([await answerTo(app, 'GET /payroll'), await answerTo(app, 'GET /payroll')], ['200', '200'])
  const warnings = app.logs.filter(({ level }) => level === 40)
  const found = warnings.map(({ role, roles, count }) => ({ role, roles, count }))
  t.strictSame(found, [{ role: 'group-0', roles: groups.slice(0, 20), count: 600 }])
})
