// Generates worlds, and requests to them. Rules and requests are drawn from the same few paths and values, since
// independent ones would hardly ever meet.
import fc from 'fast-check'
import { METHODS, UNCHECKED } from './model.js'

export const one = (...values) => fc.constantFrom(...values)
export const weighted = (...pairs) => fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })))
export const some = (arbitrary, minLength, maxLength) => fc.array(arbitrary, { minLength, maxLength, size: 'max' })
const oneOrList = arbitrary => weighted([3, arbitrary], [1, some(arbitrary, 1, 3)])
const sometimes = (percent, arbitrary) => weighted([100 - percent, one(undefined)], [percent, arbitrary])
const record = fields =>
  fc.record(fields).map(made => Object.fromEntries(Object.entries(made).filter(([, value]) => value !== undefined)))

/**
 * Runs a property with a fixed seed; `SEED=7 SCALE=50 node FILE` tries other cases, and more of them.
 * A failure is not shrunk, since each step would start an app.
 */
export async function forAll (runs, arbitrary, holds, series = 0) {
  const { SEED = 1, SCALE = 1 } = process.env
  const settings = { seed: 1000 * SEED + series, numRuns: runs * SCALE, unbiased: true, endOnFailure: true }
  const { failed, errorInstance, counterexample } = await fc.check(fc.asyncProperty(arbitrary, holds), settings)
  if (failed) throw Object.assign(errorInstance, { counterexample: fc.stringify(counterexample) })
}

// Routes and paths

const COMPOSED = 'caf\u00e9'
const DECOMPOSED = 'cafe\u0301'
const ROLES = ['clerk', 'Clerk', 'constructor', 'guest', 'chief']
const USERS = ['ana', 'ANA', '13', '*', 'constructor']

const word = weighted(
  [8, one('a', 'b', 'ana', '13')],
  [4, one('A', 'ab', 'ANA', '013', COMPOSED, DECOMPOSED, 'CAF\u00c9')],
  [2, one('a/b', 'a\\b', 'b/', '/ana', '', 'a;b', ';a')],
  [1, one('*', 'a*', 'a b', ':x', '$user.id', '%61', '...')]
)
const numeral = one('13', '13', '013', '0xd', '1.3e1', '7', '07', 'a')
const dots = one('..', '.', 'a/..', '..\\b', './a', '..;a')

const amount = one(0, 7, 13, 100, 100.5)
const region = one('a', 'A', 'ab', 'b', 'ana', '13', '*', COMPOSED, DECOMPOSED)
const notStar = region.filter(text => text !== '*')
const desk = one('front', 'back', 'FRONT')
const valuesWith = (percent, bad) => {
  const field = (good, wrong) => weighted([85 - percent, good], [15, one(UNCHECKED)], [percent, one(...wrong, ...bad)])
  return {
    ORDER: record({ amount: field(amount, [-1, '13']), region: field(weighted([6, region], [1, one(null)]), [13]) }),
    DESK: record({ desk: field(desk, ['side', '*']) })
  }
}
const check = weighted(
  ...Object.entries(valuesWith(0, [])).map(([object, values]) => [1, record({ object: one(object), values })]),
  [2, record({ object: one('ORDER', 'DESK') })]
)

const url = fc.tuple(some(one('a', 'a', 'b', 'ab', ':', ':', ':'), 0, 3), one('', '', '', '', '/', '/*', '/*'))
  .map(([parts, end]) => parts.map((part, at) => part === ':' ? `/:p${at}` : `/${part}`).join('') + end || '/')

const routeAt = url => record({
  url: one(url),
  methods: fc.uniqueArray(
    weighted([4, one('GET', 'POST')], [2, one('PUT', 'DELETE')], [1, one('OPTIONS', 'PATCH', 'PURGE', 'LOCK')]),
    { minLength: 1, maxLength: 3 }
  ),
  integers: sometimes(20, one(true)),
  authority: sometimes(45, weighted(
    [3, one('public', 'optional', 'authenticated')],
    [3, record({ checks: some(check, 1, 2), resource: sometimes(40, one(false)) })]
  ))
})

/** Several routes may share a URL, but not a method on it. */
const routes = some(url, 1, 4).chain(urls => some(one(...urls).chain(routeAt), 2, 6)).map(all => all
  .map((route, at) => {
    const taken = all.slice(0, at).filter(other => other.url === route.url).flatMap(other => other.methods)
    return { ...route, methods: route.methods.filter(method => !taken.includes(method)) }
  })
  .filter(route => route.methods.length > 0))

function targetOn (route) {
  const value = weighted([24, word], [1, dots])
  const parts = route.url.split('/').slice(1).map(part =>
    part === '*' ? some(value, 1, 3) : part.startsWith(':') ? (route.integers ? numeral : value) : one(part))
  return record({ path: fc.tuple(...parts).map(path => path.flat()), methods: one(route.methods) })
}

// Policies

const variable = one('$user.id', '$user.x', '$user.y', '$role.x', '$role.y')
const escape = text => encodeURIComponent(text).replaceAll('*', '%2A')

/** A pattern that covers `path`, or nearly does. */
function patternNear (path, variables = 3) {
  const texts = path.flatMap(text => text.replace(/;.*/, '').split(/[/\\]/)).filter(Boolean)
  const term = text => weighted(
    [8, one(text === '' || /[/\\]|^\.\.?$/.test(text) ? ':any' : escape(text))],
    [3, one(':any')],
    [variables, variable],
    [
      2,
      one(
        ...[
          text.toUpperCase(),
          text.toLowerCase(),
          text.normalize('NFD'),
          String(Number(text))
        ].filter(each => /^[\p{L}\p{M}\d]+$/u.test(each) && each !== 'NaN'),
        'a'
      )
    ]
  )
  return one(path.at(-1) === '' ? path.slice(0, -1) : path, path, texts).chain(texts => fc.tuple(
    fc.tuple(...texts.map(term)), fc.nat(texts.length), one(
      '',
      '',
      '',
      '/',
      '/*',
      '/*',
      'prefix'
    ), one('a', 'A', '1', 'caf', COMPOSED)
  ).map(([terms, cut, end, other]) => {
    const start = terms.slice(0, end === '' || end === '/' ? undefined : cut).map(each => `/${each}`).join('')
    if (end === 'prefix') return `${start}/${/^\w/.test(texts[cut] ?? '') && other === 'a' ? texts[cut][0] : other}*`
    return start + end || '/'
  }))
}

const end = (edges, limit) => sometimes(60, fc.tuple(one(...edges), weighted([3, limit], [1, variable])))
const range = (low, high) => fc.tuple(end(['from', 'above'], low), end(['to', 'below'], high))
  .filter(([lower, upper]) => lower?.[1] !== upper?.[1])
  .map(ends => Object.fromEntries(ends.filter(Boolean)))
const orNot = terms => weighted([3, terms], [1, record({ not: terms })])
const field = (...terms) => weighted([1, one('*')], [2, orNot(oneOrList(fc.oneof(variable, ...terms)))])
const objectRule = weighted(
  [3, record({
    object: one('ORDER'),
    fields: record({
      amount: field(amount, range(one(0, 7, 13), one(13, 100))),
      region: weighted([1, one(['*', null])], [
        8,
        field(notStar, one(null, 'a*', 'A*', 'caf*'), range(one('A', 'a', 'ab'), one('ab', 'b')))
      ])
    })
  })],
  [2, record({ object: one('DESK'), fields: record({ desk: field(desk, one('fr*')) }) })]
)

function ruleNear (targets) {
  const resourceRule = one(...targets).chain(({ path, methods }) => record({
    method: weighted(
      [3, one('*')],
      [4, oneOrList(one(...methods))],
      [2, oneOrList(one('GET', 'HEAD', 'POST', 'DELETE'))]
    ),
    resource: oneOrList(patternNear(path))
  }))
  return weighted([3, resourceRule], [2, objectRule])
}

/** A role includes only later ones, so there is no cycle. A few are large, because the engine indexes those. */
const rolesWith = rule => fc.tuple(...ROLES.map((_, at) => record({
  allow: weighted([4, some(rule, 0, 5)], [1, some(rule, 10, 20)]),
  deny: sometimes(50, weighted([6, some(rule, 1, 2)], [1, some(rule, 6, 10)])),
  includes: sometimes(40, fc.subarray(ROLES.slice(at + 1)))
}))).map(roles => Object.fromEntries(roles.map((role, at) => [ROLES[at], role])))

const NOW = [
  '2027-03-09T23:59:59.999Z', '2027-03-10T00:00:00.000Z', '2027-03-10T12:00:00.000Z', '2027-03-10T23:59:59.999Z',
  '2027-03-11T00:00:00.000Z'
]

const held = weighted(
  [4, one('a', 'b', 'ana', '13', 13, 7)],
  [2, one('A', COMPOSED, DECOMPOSED, 'front', '100.5')],
  [1, one('*', 'a*', '0xd', '$user.id', 'a/b')]
)
const variables = record(
  Object.fromEntries(['x', 'y'].map(name => [name, sometimes(70, weighted([2, held], [1, some(held, 0, 3)]))]))
)
const assignment = (...roles) => weighted([1, one(...roles)], [2, record({
  role: one(...roles),
  with: sometimes(80, variables),
  from: sometimes(20, one('2027-03-01', '2027-03-10', '2027-03-10T13:00:00+02:00')),
  until: sometimes(20, one('2027-03-10', '2027-03-10T11:30:00Z', '2027-03-31'))
})])

const user = weighted(
  [1, some(assignment(...ROLES), 0, 3)],
  [
    3,
    record({
      roles: some(assignment(...ROLES), 0, 3),
      attributes: sometimes(70, variables),
      locked: sometimes(20, one(true, false, false))
    })
  ]
)
const identity = record({
  id: one(...USERS, 'Ana'),
  roles: sometimes(50, some(assignment(...ROLES, 'unknown', 'toString'), 0, 2)),
  attributes: sometimes(50, variables)
})

// Requests

function requestNear (targets, identities) {
  return one(...targets).chain(({ path, methods }) => record({
    method: weighted([7, one(...methods)], [1, one('HEAD', 'OPTIONS')], [1, one(...METHODS)]),
    path: weighted(
      [16, one(path)],
      [3, fc.tuple(fc.nat(path.length), word).map(([at, text]) => path.toSpliced(at, 1, text))],
      [1, one(path.length > 1 ? path.slice(0, -1) : [''], [...path, ''])]
    ),
    identity: sometimes(94, one(...identities)),
    now: one(...NOW.map(Date.parse)),
    values: record(valuesWith(8, [undefined, null, NaN]))
  }))
}

/** `{ world, requests, rules }`, where `rules` holds further `[role, rule]` pairs that would suit the world. */
export const cases = requestCount => routes
  .chain(routes => fc.tuple(one(routes), some(one(...routes).chain(targetOn), 4, 8), some(identity, 3, 5)))
  .chain(([routes, targets, identities]) => record({
    world: record({
      routes: one(routes),
      middleware: sometimes(25, one(true)),
      policy: record({
        roles: rolesWith(ruleNear(targets)),
        everyone: sometimes(50, fc.subarray(ROLES, { maxLength: 2 })),
        users: record(Object.fromEntries(USERS.map(id => [id, sometimes(85, user)])))
      }),
      options: record({
        checks: sometimes(15, some(check, 1, 1)),
        public: sometimes(30, some(one(...targets).chain(({ path }) => patternNear(path, 0)), 1, 2)),
        mounts: sometimes(30, some(one('/a', '/a', '/b', '/a/b', '/ab'), 1, 2)),
        notFound: sometimes(40, one('public', 'authenticated'))
      })
    }),
    requests: some(requestNear(targets, identities), requestCount, requestCount),
    rules: some(fc.tuple(one(...ROLES), ruleNear(targets)), 6, 6)
  }))

/** As `cases`, but routes may take visitors, identities may have a limit, and more requests have no logon. */
export const casesWithVisitorsAndLimits = requestCount => cases(requestCount).chain(({ world, requests, rules }) => {
  const changed = ({ authority, ...route }) => weighted(
    [4, one(authority)],
    [4, one({ ...typeof authority === 'object' && authority, visitors: true })],
    [2, one('optional', 'authenticated', { visitors: false })]
  ).map(authority => ({ ...route, ...authority && { authority } }))
  const limit = weighted([8, some(assignment(...ROLES, 'unknown'), 1, 3)], [1, one(...ROLES)], [1, one([])])
  const identityFor = ({ identity }) => weighted(
    [3, one(undefined)],
    [2, one(identity)],
    [5, limit.map(limitedTo => identity && { ...identity, limitedTo })]
  )
  return fc.tuple(
    fc.tuple(...world.routes.map(changed)),
    some(assignment(...ROLES), 1, 3),
    fc.tuple(...requests.map(identityFor))
  ).map(([routes, visitors, identities]) => ({
    world: { ...world, routes, policy: { ...world.policy, visitors } },
    requests: requests.map((request, at) => ({ ...request, identity: identities[at] })),
    rules
  }))
})

/** Worlds in which a variable decides nearly every request, as one seldom does among many rules. */
export function variableCases (requestCount) {
  const onOrder = (amount, region = '*') => ({ object: 'ORDER', fields: { amount, region } })
  const ofRole = one('$role.x', '$role.y')
  const amountTerms = weighted(
    [3, variable],
    [1, range(variable, variable)],
    [1, fc.tuple(ofRole, fc.oneof(ofRole, amount))]
  )
  const regionTerms = weighted([3, variable], [1, fc.tuple(ofRole, fc.oneof(variable, notStar, one(null)))])
  const rules = fc.tuple(
    fc.tuple(variable, weighted([2, one(':any', 'a', '*')], [1, variable]))
      .map(steps => ({ method: '*', resource: `/${steps.join('/')}` })),
    fc.oneof(
      orNot(amountTerms).map(terms => onOrder(terms)),
      orNot(regionTerms).map(terms => onOrder('*', terms)),
      fc.tuple(fc.oneof(amountTerms, amount), fc.oneof(regionTerms, notStar)).map(terms => onOrder(...terms))
    )
  )
  const role = fc.oneof(
    record({ allow: rules }),
    record({ allow: one([{ method: '*', resource: '/*' }, onOrder('*', ['*', null])]), deny: rules })
  )
  // With more than a few assignments, or values, the engine looks them up.
  const long = record({ x: sometimes(90, some(held, 5, 8)), y: sometimes(90, held) })
  const many = some(record({ role: one('clerk', 'chief'), with: weighted([4, variables], [1, long]) }), 3, 7)
  const holder = record({
    roles: fc.oneof(some(assignment('clerk', 'chief'), 1, 2), many),
    attributes: fc.oneof(variables, long)
  })
  const request = record({
    method: one('GET'),
    path: fc.tuple(held, held).map(values => values.map(String)),
    identity: record({ id: one(...USERS), attributes: variables }),
    now: one(...NOW.map(Date.parse)),
    values: record({ ORDER: valuesWith(0, []).ORDER })
  })
  return record({
    world: record({
      routes: one([{ url: '/:p0/:p1', methods: ['GET'] }]),
      policy: record({
        roles: record({ clerk: role, chief: one({ includes: ['clerk'] }) }),
        users: record(Object.fromEntries(USERS.map(id => [id, holder])))
      }),
      options: one({})
    }),
    requests: some(request, requestCount, requestCount)
  })
}
