// Generates a policy, users, rows and questions. All draw on the same few values, so that they often meet.
// `SEED=7 SCALE=50 node FILE` tries other cases, and more of them.
import Type from 'typebox'
import { DUMMY, defineAuthObject } from 'fastify-authority'
import { guardedApp, ok } from '../helpers.js'

const { SEED = 1, SCALE = 1 } = process.env

const orNull = schema => Type.Union([schema, Type.Null()])
export const Item = defineAuthObject('ITEM', {
  plant: orNull(Type.String()),
  owner: Type.String(),
  amount: orNull(Type.Number()),
  pieces: Type.Integer(),
  status: Type.Enum(['open', 'OPEN', 'shut']),
  urgent: orNull(Type.Boolean()),
  serial: Type.String(),
  token: orNull(Type.String())
})
/** No column can hold it, so it is tried only in memory. */
export const Mixed = defineAuthObject('MIXED', {
  value: Type.Union([Type.String(), Type.Number(), Type.Boolean(), Type.Null()]),
  size: Type.Union([Type.Integer(), Type.Literal('open')])
})
const Pass = defineAuthObject('PASS', {})

const WORDS = [
  'a', 'A', 'ab', 'aB', 'a ', 'b', '7', '07', 'true', 'a%', 'a_', 'a\\', 'a"', "a'", 'a,b', '{a}', 'NULL', '?', '$1',
  'ss', '\u00df', 'k', '\u212a', 'cafe', 'caf\u00e9s', 'CAF\u00c9S', 'i', 'ab\u0130s', '\u03c3', '\u03a3', '\ud55c'
]
const ROW_WORDS = [
  ...WORDS, '', '.', '..', 'a/b', 'abc', 'cafe\u0301s', '\u1e9e', '\u017fs', '\u03c2', '\u{1f600}', '\uff41'
]
const UUIDS = ['0a', 'b1', 'c2'].map(start => `${start}000000-0000-4000-8000-00000000000f`)
const SERIALS = ['0', '7', '70', '-7', '9007199254740992', '9007199254740993']
const NUMBERS = [-1, 0, 0.1, 7, 7.5, 100, 1e21]
const INTEGERS = [-1, 0, 7, 8, 100]

/** For each field: what rules say, and what rows hold. A few of those do not fit the schema. */
const VALUES = {
  plant: { said: WORDS, held: [...ROW_WORDS, null, null, null], isText: true, isNullable: true },
  owner: { said: WORDS, held: [...ROW_WORDS, null], isText: true },
  amount: { said: NUMBERS, held: [...NUMBERS, null], isNumber: true, isNullable: true },
  pieces: { said: INTEGERS, held: INTEGERS, isNumber: true },
  status: { said: ['open', 'OPEN', 'shut'], held: [...Array(6).fill(['open', 'OPEN', 'shut']).flat(), 'Shut', null] },
  urgent: { said: [true, false], held: [true, false, null], isNullable: true },
  serial: { said: [...SERIALS, '07', '7.0', '-0', 'a', '9223372036854775808'], held: SERIALS, isText: true },
  token: { said: [...UUIDS, UUIDS[0].toUpperCase(), 'a'], held: [...UUIDS, null], isText: true, isNullable: true },
  value: {
    said: ['a', 'A', '7', 7, 100, true],
    held: ['a', 'A', 'ab', '7', 'true', 7, -1, 100, true, false, null],
    isNullable: true
  },
  size: { said: [0, 7, 'open'], held: [...INTEGERS, 'open', 'shut'] }
}
/** Each takes a reload. */
const VISITORS = 8
const VARIABLES = ['$user.id', '$user.x', '$role.x', '$role.x', '$role.y']

const ROUTES = {
  '/t/:tenant/p/:id': undefined,
  '/t/:tenant/Q/:id?': undefined,
  '/t/:tenant/checked/:id': { checks: [Pass.check({})] },
  '/t/:tenant/objects/:id': { resource: false, checks: [Pass.check({})] },
  '/t/:tenant/visited/:id': { visitors: true },
  '/t/:tenant/shown/:id': { visitors: true, resource: false, checks: [Pass.check({})] },
  '/t/:tenant/authenticated/:id': 'authenticated',
  '/t/:tenant/optional/:id': 'optional',
  '/t/:tenant/public/:id': 'public',
  '/t/:tenant/opened/:id': undefined
}

let state
/** From 0 up to 1, by Park and Miller's generator. */
const random = () => (state = state * 48_271 % 2_147_483_647) / 2_147_483_647
const chance = percent => random() * 100 < percent
const pick = list => list[Math.floor(random() * list.length)]
const some = (least, most, make) => Array.from({ length: least + Math.floor(random() * (most - least + 1)) }, make)
const record = (names, make) => Object.fromEntries(names.map(name => [name, make(name)]))

function range (limits) {
  const [low, high] = [pick(limits), pick(limits)].sort((a, b) => a < b ? -1 : 1)
  const end = limit => chance(25) ? pick(VARIABLES) : limit
  const [lower, upper] = [{ [pick(['from', 'above'])]: end(low) }, { [pick(['to', 'below'])]: end(high) }]
  return low === high ? pick([lower, upper]) : pick([lower, upper, { ...lower, ...upper }])
}

function term (name) {
  const { said, isText, isNumber, isNullable } = VALUES[name]
  if (chance(25)) return pick(VARIABLES)
  if (isNullable && chance(15)) return null
  if (name === 'value' && chance(40)) return pick(['a*', range(INTEGERS), range(['a', 'b'])])
  if (isText && chance(25)) return `${pick(said).slice(0, pick([1, 2, 5]))}*`
  // A range of text may not end in what looks like a number.
  if (isText && chance(25)) return range(['A', 'a', 'a ', 'ab', 'b', 'caf\u00e9s', '7x'])
  return isNumber && chance(50) ? range(said) : pick(said)
}

function objectRule (object) {
  const names = Object.keys(object.fields)
  const narrowed = some(1, 2, () => pick(names))
  return object.rule(record(names, name => {
    if (!narrowed.includes(name)) return VALUES[name].isNullable && chance(80) ? ['*', null] : '*'
    const terms = some(1, 3, () => term(name))
    return chance(25) ? { not: terms } : terms
  }))
}

function resourceRule () {
  const escape = text => encodeURIComponent(text).replaceAll("'", '%27')
  const step = words => pick([
    ':any',
    ':any',
    pick(VARIABLES),
    escape(pick(words)),
    `${escape(pick(words).slice(0, 1))}*`
  ])
  const steps = [
    't',
    step(WORDS),
    pick([':kind', ':kind', ':kind', 'p', 'q', 'Q', '$role.y']),
    step(pick([WORDS, SERIALS, UUIDS]))
  ]
  const prefixAt = steps.findIndex(each => each.endsWith('*'))
  const beneath = () => [...steps.slice(0, pick([2, 3, 4])), '*']
  const kept = prefixAt >= 0 ? steps.slice(0, prefixAt + 1) : pick([steps, steps, beneath()])
  return { method: pick(['GET', 'GET', 'GET', '*', 'POST']), resource: `/${kept.join('/')}` }
}

function role () {
  const rules = (least, most) => [
    () => objectRule(Item), () => objectRule(Mixed), resourceRule
  ].flatMap(make => some(least, most, make))
  return { allow: [...rules(1, 3), ...chance(60) ? [Pass.rule({})] : []], deny: rules(0, 1) }
}

function variables () {
  const pool = pick([
    WORDS,
    WORDS,
    ['p', 'Q', 'open', 'TRUE', 'true'],
    [...NUMBERS, '7.0'],
    VALUES.serial.said,
    VALUES.token.said
  ])
  return record(['x', 'y'].filter(() => chance(85)), () => some(chance(10) ? 0 : 1, 3, () => pick(pool)))
}

function identity (roles) {
  const assignments = () => {
    const role = pick(roles)
    const shared = chance(50) && { y: pick(WORDS) }
    return some(1, pick([1, 5]), () => ({
      role,
      with: { ...variables(), ...shared },
      ...chance(5) && { until: '2001-01-01' }
    }))
  }
  const id = chance(3) ? 'locked' : pick(WORDS)
  const user = { id, attributes: variables(), roles: some(1, 2, assignments).flat() }
  // A limit that shares no role with its user would seldom leave a row.
  return chance(30) ? { ...user, limitedTo: [...user.roles.filter(() => chance(50)), ...assignments()] } : user
}

let questionsAsked = 0

/** Some questions name their given values in `columns`, and others do not. `selects` says which rows that leaves. */
function mapping (columns, fixed) {
  if (++questionsAsked % 2 === 0) {
    return { columns: record(Object.keys(columns).filter(name => !(name in fixed)), name => columns[name]), selects: () => true }
  }
  const given = Object.entries(fixed).filter(([, value]) => value !== DUMMY)
  return { columns, selects: row => given.every(([name, value]) => row[columns[name].sql ?? columns[name]] === value) }
}

function objectQuestion (profile, object) {
  const names = Object.keys(object.fields)
  const fixed = record(names.filter(() => chance(12)), name => chance(40) ? DUMMY : pick(VALUES[name].held))
  const typed = { serial: { sql: 'serial', type: 'integer' }, token: { sql: 'token', type: 'uuid' } }
  return {
    object,
    fixed,
    filter: profile.filter(object, fixed),
    ...mapping({ ...record(names, name => name), ...typed }, fixed),
    valuesOf: row => row,
    can: row => profile.can(object, { ...row, ...fixed }),
    fits: row => names.every(name => name in fixed || fits(name, row[name]))
  }
}

function fits (name, value) {
  if (value === null) return VALUES[name].isNullable === true
  return name === 'status' || name === 'size' ? typeof value === 'number' || VALUES[name].said.includes(value) : true
}

function routeQuestion (profile) {
  const route = pick([...Object.keys(ROUTES), ...Object.keys(ROUTES).slice(0, 4)])
  const params = chance(25) ? { tenant: pick(ROW_WORDS) } : {}
  const [column, type] = pick([['owner'], ['serial', 'integer'], ['token', 'uuid']])
  const valuesOf = row => ({ tenant: row.plant, id: row[column], ...params })
  const isSegment = value => value !== null && !/^\.{0,2}$|[/\\]/.test(value)
  const fits = row => Object.values(valuesOf(row)).every(isSegment)
  const urlOf = row => route.replace(/:(\w+)\??/g, (_, name) => encodeURIComponent(valuesOf(row)[name]))
  return {
    route,
    fixed: params,
    filter: profile.filter('GET', route, { params }),
    ...mapping({ tenant: 'plant', id: { sql: column, type } }, params),
    valuesOf,
    can: row => fits(row) && profile.can('GET', urlOf(row)),
    fits
  }
}

/** The profile of a request with no logon, on a route that takes visitors. It keeps the policy that admitted it. */
async function visitorUnder (app, policy, visitors) {
  policy.visitors = ['lobby', ...visitors]
  await app.authority.reload()
  await app.inject('/lobby')
  return app.visitor
}

/** Rows, and questions about them by so many users. `can(row)` is the answer that a question's filter must give. */
export async function generate (t, users, series) {
  state = 1_000_003 * SEED + 7919 * series
  questionsAsked = 0
  const roles = record(Array.from({ length: Math.min(users * SCALE, 2000) }, (_, index) => `role${index}`), role)
  const lobby = { allow: { method: 'GET', resource: '/lobby' } }
  const policy = { roles: { ...roles, lobby }, users: { locked: { locked: true } } }
  const app = await guardedApp(
    t, { policy, objects: [Item, Mixed, Pass], public: ['/t/:tenant/opened/*'] }, { logger: false }
  )
  for (const [url, authority] of Object.entries(ROUTES)) app.get(url, { config: { authority } }, ok)
  app.get('/lobby', { config: { authority: { visitors: true } } }, async request => {
    app.visitor = request.authority
    return 'ok'
  })
  await app.ready()

  const rows = Array.from({ length: 120 }, (_, id) => ({
    id,
    ...record(Object.keys(VALUES), name => pick(VALUES[name].held))
  }))
  const askers = Array.from({ length: users * SCALE }, () => identity(Object.keys(roles)))
    .map(user => ({ user, profile: app.authority.profile(user) }))
  for (let count = 0; count < VISITORS; count++) {
    const user = { roles: some(1, 3, () => ({ role: pick(Object.keys(roles)), with: { x: pick(WORDS) } })) }
    askers.push({ user, profile: await visitorUnder(app, policy, user.roles) })
  }

  const questions = askers.map(({ user, profile }) => {
    const held = record(user.roles.map(({ role }) => role), name => roles[name])
    return [objectQuestion(profile, Item), objectQuestion(profile, Mixed), routeQuestion(profile)]
      .map(question => ({ ...question, profile, shown: { user, held, fixed: question.fixed, route: question.route } }))
  })
  return { rows, questions: questions.flat() }
}
