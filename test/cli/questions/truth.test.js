import fc from 'fast-check'
import t from 'tap'
import { lint } from '../../../dist/cli/lint/lint.js'
import { matrix } from '../../../dist/cli/matrix/matrix.js'
import { accessOf } from '../../../dist/cli/questions/what.js'
import { can } from '../../../dist/ask/urls.js'
import { judge } from '../../../dist/guard/verdict/judge.js'
import { allows } from '../../../dist/guard/verdict/status.js'
import { coversMethod } from '../../../dist/guard/rules/policy.js'
import { covers } from '../../../dist/guard/rules/pattern.js'
import { NOW, compiled, engineOf, routesOf } from '../setting.js'

// Small policies and route tables, with `lint`, `what` and `matrix` held to the engine's verdict on every short URL.

const WORDS = ['a', 'b', 'ab', 'z']
const longer = paths => paths.flatMap(path => WORDS.map(word => [...path, word]))
const PATHS = [[[]], longer([[]]), longer(longer([[]])), longer(longer(longer([[]])))].flat()

const path = (steps, ends) => fc.tuple(fc.array(fc.constantFrom(...steps), { maxLength: 2 }), fc.constantFrom(...ends))
  .map(([list, end]) => `/${[...list.map((step, index) => step === ':' ? `:p${index}` : step), end].filter(Boolean).join('/')}`)
const line = (methods, paths) => fc.tuple(fc.constantFrom(...methods), paths).map(pair => pair.join(' '))
const rules = maxLength =>
  fc.array(line(['PUT', 'POST', '*'], path(['a', 'b', ':', '$user.team'], ['', '', '*', 'a*'])), { maxLength })
const routeTable = fc.uniqueArray(
  line(['PUT', 'POST'], path(['a', 'b', ':'], ['', '', '*', 'ab'])),
  { minLength: 1, maxLength: 5 }
)
const optional = fc.subarray([0, 2], { maxLength: 1 })
const settings = fc.record({
  table: routeTable,
  optional,
  allow: rules(4),
  deny: rules(3),
  team: fc.constantFrom('a', 'z', ['b', 'ab'])
})

const AS_REGEXP = [[/\/\*$/, '(/.{0,})?'], [/\*$/, '.*'], [/\/:\w+/g, '/[^/]+'], [/:\w+/g, '[^/]*']]
const asRegExp = listed => new RegExp(`^${AS_REGEXP.reduce((text, pair) => text.replace(...pair), listed)}$`)

function world ({ table, optional, allow, deny, team }, common = {}) {
  const routes = routesOf(table.map((line, index) => optional.includes(index) ? [line, { access: 'optional' }] : line))
  const policy = compiled({ roles: { role: { allow, deny }, common }, everyone: ['common'] })
  const subject = engineOf(policy).subject({ id: 'ana', roles: ['role'], attributes: { team } })
  const requests = ['PUT', 'POST'].flatMap(method => PATHS.flatMap(segments => ['', '/'].flatMap(slash => {
    const url = `/${segments.join('/')}${segments.length > 0 ? slash : ''}`
    const match = routes.find(method, url, {})
    // An empty parameter is a segment of its own, which no listing spells.
    return match === undefined || match.segments.includes('')
      ? []
      : { method, segments, match, isOpen: can(routes, subject, method, url, {}) }
  })))
  return { routes, policy, subject, requests, bindings: { valuesOf: () => [team].flat() } }
}

t.test('no request belies a warning', async t => {
  const seen = new Set()
  fc.assert(fc.property(settings, setting => {
    const { routes, policy, requests, bindings } = world(setting)
    return lint(policy, { routes, at: NOW, tokenRoles: [] }).every(({ kind, place, message }) => {
      seen.add(kind)
      const rule = policy.roles.get('role').resourceRules.find(each => each.place === place)
      const covered = rule &&
        requests.filter(({ method, segments }) =>
          coversMethod(rule, method) && covers(rule.pattern, segments, bindings))
      // A wildcard that needs no logon serves any slip, and so does not count as a route.
      if (kind === 'no-route') return covered.every(({ match }) => match.isFallback)
      if (kind === 'cancelled') return !covered.some(({ isOpen, match }) => isOpen && !match.isOptional)
      if (kind === 'ungoverned') return covered.every(({ isOpen }) => isOpen)
      if (kind !== 'unreached') return true
      return !requests.some(({ isOpen, method, match }) =>
        isOpen && message.endsWith(` ${match.route.spec.url}`) && message.includes(method))
    })
  }), { seed: 6, numRuns: 400 })
  t.ok(['no-route', 'cancelled', 'ungoverned', 'unreached'].every(kind => seen.has(kind)))
})

t.test('what lists a request that a route serves if, and only if, it is open', async t => {
  let open = 0
  fc.assert(fc.property(settings, setting => {
    const { routes, subject, requests } = world(setting)
    const rows = accessOf(routes, subject)
    return requests.every(({ method, segments, match, isOpen }) => {
      const has = listed => asRegExp(listed).test(segments.map(segment => `/${segment}`).join('') || '/')
      open += isOpen
      // No pattern tells /a/ from /a, though an optional route may serve the one and a guarded route the other.
      const twins = ['', '/'].flatMap(slash => routes.find(method, `/${segments.join('/')}${slash}`, {}) ?? [])
      if (twins.some(({ isOptional }) => isOptional !== match.isOptional)) return true
      return isOpen === rows.some(({ methods, resource, except }) =>
        methods.includes(method) && has(resource) && !except.some(has))
    })
  }), { seed: 6, numRuns: 400 })
  t.ok(open > 1000)
})

t.test('no request of a role\'s holder belies its column of the matrix', async t => {
  const seen = new Set()
  fc.assert(fc.property(settings, fc.record({ allow: rules(3), deny: rules(1) }), (setting, common) => {
    const { routes, policy, requests } = world(setting, common)
    const plain = engineOf(policy).subject({ id: 'ben', attributes: { team: setting.team } })
    return matrix(policy, routes, NOW).rows.every(({ method, route, open, cells: [cell] }) => {
      const own = requests.filter(request => request.method === method && request.match.route.spec.url === route)
      const kind = open ?? (cell.everyone ? `${cell.access} for everyone` : cell.access)
      seen.add(kind)
      if (kind === 'none') return own.every(({ isOpen }) => !isOpen)
      if (kind === 'full' || kind === 'optional') return own.every(({ isOpen }) => isOpen)
      return kind === 'partial' || own.every(({ isOpen, match }) => isOpen === allows(judge(match, plain)))
    })
  }), { seed: 6, numRuns: 150 })
  t.strictSame([...seen].sort(), ['full', 'full for everyone', 'none', 'optional', 'partial', 'partial for everyone'])
})
