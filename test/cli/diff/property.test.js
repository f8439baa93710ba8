import fc from 'fast-check'
import t from 'tap'
import { diff } from '../../../dist/cli/diff/diff.js'
import { Engine } from '../../../dist/guard/user/engine.js'
import { allows } from '../../../dist/guard/verdict/status.js'
import { can } from '../../../dist/ask/urls.js'
import { judge } from '../../../dist/guard/verdict/judge.js'
import { NOW, compiled, role, routesOf } from '../setting.js'

const SEED = Number(process.env.SEED ?? 6)
const RUNS = Number(process.env.RUNS ?? 100)

const PLAIN_ROUTES = [
  '/', '/a', '/a/', '/:x', '/a/:x', '/a/b', '/:x/b', '/:x/:y', '/a/:x/b', '/b/:x?', '/a/*', '/*', '/a*', '/:x/*'
]
const REGEX_ROUTES = ['/:x(^\\d+$)', '/a/:x(^[ab]+$)', '/a:x', '/:x.:y', '/b/:x-:y']
const SEGMENTS = [
  'a', 'b', 'A', 'ab', 'aB', 'abz', 'az', 'z', '7', 'a.b', '', '%C3%A9', 'e%CC%81', 'a%2Fb', 'b%5Cz', 'a%2F',
  'z%2Fa%2Fb'
]
const beneath = (urls, segments) => urls.flatMap(url => segments.map(segment => `${url}/${segment}`))
const SHORT = beneath([''], SEGMENTS)
const FEW = ['a', 'b', 'z', 'A', '']
const URLS = [
  ...SHORT,
  ...beneath(SHORT, SEGMENTS),
  ...beneath(beneath(SHORT, FEW), FEW),
  ...beneath(beneath(beneath(['/a', '/b'], FEW), FEW), ['z'])
]

const pattern = fc.tuple(
  fc.array(
    fc.constantFrom('a', 'a', 'b', 'A', 'ab', 'é', '7', ':p', ':p', '$user.id', '$user.t', '$role.c'),
    { maxLength: 3 }
  ),
  fc.constantFrom([], [], ['*'], ['*'], ['a*'], ['ab*'])
).map(parts => `GET /${parts.flat().join('/')}`)
const values = fc.subarray(['a', 'b', 'A', 'z', 'a/b'], { maxLength: 2 })
const roleRules = fc.tuple(fc.array(pattern, { maxLength: 3 }), fc.array(pattern, { maxLength: 2 }))
const user = fc.record({
  roles: fc.array(
    fc.record({ role: fc.constantFrom('r', 's'), with: fc.record({ c: values }, { requiredKeys: [] }) }),
    { maxLength: 2 }
  ),
  attributes: fc.record({ t: values }, { requiredKeys: [] }),
  locked: fc.constantFrom(false, false, false, true)
})
const parts = fc.record({
  r: roleRules,
  s: roleRules,
  includes: fc.subarray(['r']),
  everyone: fc.subarray(['s']),
  a: user,
  z: user
})
const edit = fc.record({
  keys: fc.subarray(['includes', 'everyone', 'a', 'z']),
  role: fc.constantFrom('r', 's'),
  list: fc.constantFrom(0, 1),
  drop: fc.nat(1),
  add: fc.array(pattern, { maxLength: 1 })
})

const documentOf = ({ r, s, includes, everyone, a, z }) => ({
  roles: { r: role(...r), s: role(...s, includes) },
  everyone,
  users: { a, z }
})

function edited (before, other, { keys, role, list, drop, add }) {
  const after = { ...before, ...Object.fromEntries(keys.slice(0, 2).map(key => [key, other[key]])) }
  return { ...after, [role]: before[role].with(list, [...before[role][list].slice(drop), ...add]) }
}

/** The part of a policy that a holder is judged by, and identities that such a holder may come with. */
function standIns (kind, name, document) {
  const tokens = [{}, { attributes: { t: ['a'] } }, { attributes: { t: [] } }]
  if (kind === 'user') return { document, identities: tokens.map(token => ({ id: name, ...token })) }
  const identities = tokens.map((token, index) => ({ id: ['z', 'b', 'a'][index], ...token }))
  if (kind === 'everyone') return { document: { ...document, users: {} }, identities }
  return {
    document: { roles: document.roles },
    identities: identities.map((each, index) => ({
      ...each,
      roles: [{ role: name, with: [{ c: 'b' }, { c: 'a' }, {}][index] }]
    }))
  }
}

function hold (urls, tally) {
  const app = fc.record({
    lines: fc.uniqueArray(fc.constantFrom(...urls), { minLength: 1, maxLength: 4 }),
    accesses: fc.array(
      fc.constantFrom(undefined, undefined, undefined, 'optional', 'authenticated'),
      { minLength: 4, maxLength: 4 }
    ),
    open: fc.subarray(['/a/b/*'], { maxLength: 1 }),
    routerOptions: fc.constantFrom({}, {}, { caseSensitive: false }, {
      ignoreTrailingSlash: true,
      ignoreDuplicateSlashes: true
    })
  })
  fc.assert(fc.property(app, parts, parts, edit, ({ lines, accesses, ...settings }, first, other, change) => {
    const routes = routesOf(
      lines.map((url, index) => [`GET ${url}`, accesses[index] && { access: accesses[index] }]),
      settings
    )
    const documents = [first, edited(first, other, change)].map(documentOf)
    const found = diff(...documents.map(compiled), routes, NOW)
    const matches = URLS.map(url => [url, routes.find('GET', url, {})]).filter(([, match]) => match !== undefined)

    for (const [kind, name] of [['role', 'r'], ['role', 's'], ['everyone'], ['user', 'a'], ['user', 'z']]) {
      const { access = [] } = found.find(each =>
        each.kind === kind && (kind === 'everyone' || each.names.includes(name))) ?? {}
      const engines = documents.map(document => new Engine(compiled(standIns(kind, name, document).document)))

      for (const identity of standIns(kind, name, documents[0]).identities) {
        const subjects = engines.map(engine => engine.subject(identity))
        for (const [url, match] of matches) {
          const [had, has] = subjects.map(subject => allows(judge(match, subject)))
          if (had !== has &&
            !access.some(({ change, route }) =>
              change === (has ? 'gained' : 'lost') && route === match.route.spec.url)) {
            throw new Error(`missed that ${JSON.stringify(identity)} ${has ? 'gains' : 'loses'} ${url}`)
          }
        }
      }

      for (const { change, url, route, given = {}, doubt } of access.filter(({ change }) =>
        change === 'gained' || change === 'lost')) {
        if (routes.find('GET', url, {})?.isOptional) tally.optional++
        tally[doubt === undefined ? 'shown' : 'doubted']++
        if (doubt !== undefined) continue
        const identity = {
          id: kind === 'user' ? name : given.id ?? 'anyone',
          attributes: given.attributes,
          roles: kind === 'role' ? [{ role: name, with: { ...given.with } }] : []
        }
        const [had, has] = engines.map(engine => can(routes, engine.subject(identity), 'GET', url, {}))
        if (had === has || has !== (change === 'gained') || routes.find('GET', url, {}).route.spec.url !== route) {
          throw new Error(`${url} does not show that ${JSON.stringify(identity)} ${change} ${route}`)
        }
      }
    }
  }), { seed: SEED, numRuns: RUNS })
}

t.test('diff finds every difference that trying all requests finds, and each request that it shows does differ', async t => {
  const tally = { shown: 0, doubted: 0, optional: 0 }
  hold(PLAIN_ROUTES, tally)
  t.ok(tally.shown > RUNS, `${tally.shown} differences were shown`)
  t.ok(tally.doubted < tally.shown / 20, `only ${tally.doubted} were left in doubt`)
  t.ok(tally.optional > 0, `${tally.optional} were on a route with optional logon`)
})

t.test('with regular expressions and joined parameters it may be in doubt, but misses nothing', async t => {
  const tally = { shown: 0, doubted: 0, optional: 0 }
  hold([...REGEX_ROUTES, '/:x', '/a/:x', '/*'], tally)
  t.ok(tally.shown > tally.doubted, `${tally.shown} differences were shown, and ${tally.doubted} left in doubt`)
})
