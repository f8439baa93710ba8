import { readFileSync } from 'node:fs'

export const routes = readFileSync(new URL('github-routes.txt', import.meta.url), 'utf8').split('\n')
  .filter(line => line !== '' && !line.startsWith('#'))
  .map(line => line.split(' '))
  .map(([method, url]) => ({ method, url, segments: url.split('/').slice(1) }))

export const isParameter = segment => segment.startsWith(':')

const RULES_PER_ROLE = 10
const ROLES_PER_USER = 3
const REQUESTS = 4096

/** Seeded, so that every run times the same work. */
export function randomSource (seed) {
  const next = () => (seed = seed * 48271 % 2147483647) / 2147483647
  const below = limit => Math.floor(next() * limit)
  return { next, below, pick: list => list[below(list.length)] }
}

/**
 * Roles of 10 rules and users of 3 roles, or one role with all the rules. A rule is a route with one parameter
 * bound to a value; 15% are cut after that value and end in `*`, and 5% deny. Every other request aims at a rule of its user's.
 */
export function workload ({ rules: ruleCount, users: userCount = 1000, oneRole = false }) {
  const { next, below, pick } = randomSource(ruleCount + 1)
  // Values grow with the rules, so that a role which holds them all still refuses about half.
  const value = () => `v${below(Math.max(100, ruleCount))}`
  const withParameters = routes.filter(({ segments }) => segments.some(isParameter))

  function makeRule () {
    const route = pick(next() < 0.9 ? withParameters : routes)
    const bound = pick(route.segments.flatMap((segment, index) => isParameter(segment) ? index : []))
    const steps = route.segments.map((segment, index) => index === bound ? value() : segment)
    const beneath = bound !== undefined && next() < 0.15
    const effect = bound !== undefined && next() < 0.05 ? 'deny' : 'allow'
    return { effect, route, method: route.method, steps: beneath ? steps.slice(0, bound + 1) : steps, beneath }
  }

  const perRole = oneRole ? ruleCount : RULES_PER_ROLE
  const roles = Array.from({ length: ruleCount / perRole }, (_, index) => ({
    name: `role${index}`,
    rules: Array.from({ length: perRole }, makeRule)
  }))
  const users = Array.from({ length: userCount }, (_, index) => {
    const held = new Set()
    while (held.size < Math.min(ROLES_PER_USER, roles.length)) held.add(pick(roles))
    return { id: `user${index}`, roles: [...held] }
  })

  const requests = Array.from({ length: REQUESTS }, (_, index) => {
    const user = pick(users)
    const aim = index % 2 === 0 ? pick(pick(user.roles).rules) : { route: pick(withParameters), steps: [] }
    const segments = aim.route.segments.map((segment, at) =>
      isParameter(aim.steps[at] ?? segment) ? value() : aim.steps[at] ?? segment)
    return { user, route: aim.route, method: aim.route.method, url: `/${segments.join('/')}`, segments, order: next() }
  }).sort((a, b) => a.order - b.order)

  return { roles, users, requests }
}

export const patternOf = ({ steps, beneath }) => `/${steps.join('/')}${beneath ? '/*' : ''}`

export function policyOf ({ roles, users }) {
  const written = (rules, effect) =>
    rules.filter(rule => rule.effect === effect).map(rule => ({ method: rule.method, resource: patternOf(rule) }))
  return {
    roles: Object.fromEntries(
      roles.map(({ name, rules }) => [name, { allow: written(rules, 'allow'), deny: written(rules, 'deny') }])
    ),
    users: Object.fromEntries(users.map(({ id, roles }) => [id, roles.map(({ name }) => name)]))
  }
}
