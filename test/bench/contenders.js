import { setFlagsFromString } from 'node:v8'
import { createMongoAbility } from '@casl/ability'
import cedarWasm from '@cedar-policy/cedar-wasm/nodejs'
import { StringAdapter, newEnforcer, newModelFromString } from 'casbin'
import Fastify from 'fastify'
import authority from 'fastify-authority'
import { allows } from '../../dist/guard/verdict/status.js'
import { judge } from '../../dist/guard/verdict/judge.js'
import { matchOf } from '../../dist/guard/request/match.js'
import { guardsOf } from '../../dist/guard/hooks/siblings.js'
import { isParameter, patternOf, policyOf, routes } from './workload.js'

export async function ours (load) {
  const app = Fastify()
  await app.register(authority, { policy: policyOf(load), authenticate: { challenge: 'None', identify () {} } })
  for (const { method, url } of routes) app.route({ method, url, handler () {} })
  await app.ready()

  const [{ engine, routes: { all } }] = guardsOf(app)
  const inputs = identityOf => load.requests.map(({ user, method, url, route }) => ({
    identity: identityOf(user),
    route: all.find(({ spec }) => spec.method === method && spec.url === route.url),
    params: app.findRoute({ method, url }).params
  }))
  const decide = ({ identity, route, params }) => allows(judge(matchOf(route, params), engine.subject(identity)))
  return {
    hook: { inputs: inputs(({ id }) => ({ id })), decide },
    carried: {
      inputs: inputs(({ id, roles }) => ({ id: `token:${id}`, roles: roles.map(({ name }) => name) })),
      decide
    },
    can: { inputs: load.requests, decide: ({ user, method, url }) => app.authority.profile(user.id).can(method, url) }
  }
}

/** The verdicts worked out beforehand: one Map lookup and one Set lookup. */
export function floor ({ requests, users }, verdicts) {
  const open = new Map(users.map(({ id }) => [id, new Set()]))
  const inputs = requests.map(({ user, method, url }) => ({ id: user.id, key: [method, url].join(' ') }))
  inputs.forEach(({ id, key }, index) => verdicts[index] && open.get(id).add(key))
  return { inputs, decide: ({ id, key }) => open.get(id).has(key) }
}

/** A route is a subject type and a bound parameter a condition, so CASL's own index finds a route's rules. */
export function casl ({ roles, users, requests }) {
  const onRoutes = ({ effect, method, steps, beneath }) => routes.flatMap(({ method: served, url, segments }) => {
    const fits = served === method && (beneath ? segments.length >= steps.length : segments.length === steps.length) &&
      steps.every((step, at) => isParameter(step) || isParameter(segments[at]) || step === segments[at])
    if (!fits) return []
    const bound = steps.flatMap((step, at) =>
      !isParameter(step) && isParameter(segments[at]) ? [[segments[at].slice(1), step]] : [])
    return {
      action: method,
      subject: url,
      inverted: effect === 'deny',
      ...bound.length > 0 && { conditions: Object.fromEntries(bound) }
    }
  })
  const byRole = new Map(roles.map(({ name, rules }) => {
    const all = rules.flatMap(onRoutes)
    return [name, { allow: all.filter(rule => !rule.inverted), deny: all.filter(rule => rule.inverted) }]
  }))
  const options = { detectSubjectType: subject => subject.$route }
  // In CASL the later rule wins.
  const build = names => createMongoAbility(
    [].concat(...names.map(name => byRole.get(name).allow), ...names.map(name => byRole.get(name).deny)),
    options
  )
  const abilities = new Map(users.map(({ id, roles }) => [id, build(roles.map(({ name }) => name))]))

  const inputs = requests.map(({ user, method, route, segments }) => ({
    id: user.id,
    names: user.roles.map(({ name }) => name),
    method,
    subject: Object.fromEntries([
      ['$route', route.url],
      ...route.segments.flatMap((segment, at) => isParameter(segment) ? [[segment.slice(1), segments[at]]] : [])
    ])
  }))
  return {
    prebuilt: { inputs, decide: ({ id, method, subject }) => abilities.get(id).can(method, subject) },
    perRequest: { inputs, decide: ({ names, method, subject }) => build(names).can(method, subject) }
  }
}

// The cheapest test comes first in the matcher.
const CASBIN_MODEL = `
[request_definition]
r = sub, obj, act
[policy_definition]
p = sub, obj, act, eft
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow)) && !some(where (p.eft == deny))
[matchers]
m = r.act == p.act && g(r.sub, p.sub) && keyMatch2(r.obj, p.obj)
`

export async function casbin ({ roles, users, requests }) {
  // Its `/a/*` does not cover `/a`.
  const patterns = rule => rule.beneath ? [patternOf(rule), patternOf({ ...rule, beneath: false })] : [patternOf(rule)]
  const lines = [
    ...roles.flatMap(({ name, rules }) =>
      rules.flatMap(rule => patterns(rule).map(pattern => `p, ${name}, ${pattern}, ${rule.method}, ${rule.effect}`))),
    ...users.flatMap(({ id, roles }) => roles.map(({ name }) => `g, ${id}, ${name}`))
  ]
  const enforcer = await newEnforcer(newModelFromString(CASBIN_MODEL), new StringAdapter(lines.join('\n')))
  return { inputs: requests, decide: ({ user, url, method }) => enforcer.enforceSync(user.id, url, method) }
}

export function cedar ({ roles, requests }) {
  // Node 20 aborts when it deoptimises an inlined call into Cedar's wasm.
  setFlagsFromString('--no-turbo-inline-js-wasm-calls')
  const policies = roles.flatMap(({ name, rules }) => rules.map(({ effect, method, steps, beneath }) => {
    const tests = [
      `context.length ${beneath ? '>=' : '=='} ${steps.length}`,
      ...steps.flatMap((step, at) => isParameter(step) ? [] : `context.s${at} == "${step}"`)
    ]
    return `${effect === 'allow' ? 'permit' : 'forbid'} (principal in Role::"${name}", action == Action::"${method}", resource) when { ${tests.join(' && ')} };`
  }))
  const parsed = cedarWasm.preparsePolicySet('bench', { staticPolicies: policies.join('\n') })
  if (parsed.type !== 'success') throw new Error(JSON.stringify(parsed))

  const inputs = requests.map(({ user, method, segments }) => ({
    principal: { type: 'User', id: user.id },
    action: { type: 'Action', id: method },
    resource: { type: 'Service', id: 'api' },
    context: { length: segments.length, ...Object.fromEntries(segments.map((segment, at) => [`s${at}`, segment])) },
    entities: [
      {
        uid: { type: 'User', id: user.id },
        attrs: {},
        parents: user.roles.map(({ name }) => ({ type: 'Role', id: name }))
      }
    ],
    preparsedPolicySetId: 'bench'
  }))
  return { inputs, decide: call => cedarWasm.statefulIsAuthorized(call).response.decision === 'allow' }
}
