import { uncheckedPer } from '../../describe/unchecked-per.js'
import { lookalikesIn } from '../../describe/value-warnings.js'
import { quote } from '../../errors.js'
import type { Route } from '../../guard/request/route.js'
import type { Routes } from '../../guard/request/router.js'
import type { Policy, RoleAssignment } from '../../guard/rules/policy.js'
import { asLimitMeets } from '../analysis/limits.js'
import { withMountsApplied } from '../analysis/mounts.js'
import { closureOf } from '../analysis/stranger.js'
import { warningsOnRoutes } from './reach.js'
import { warningsOfUnmatched } from './unmatched.js'
import { warningsOfVisitors } from './visitors.js'
import type { Warning } from './warning.js'

interface LintOptions {
  /** Without them, only what the policy alone shows is found. */
  routes: Routes | undefined
  at: number
  /** The names of roles that come with tokens, and so are in use. */
  tokenRoles: readonly string[]
  /** The names of roles that come in `limitedTo`. They are in use, and govern routes that need only a logon. */
  limitRoles?: readonly string[]
}

/** What is valid in a policy but probably not meant, in the order of the file. */
export function lint (policy: Policy, { routes, at, tokenRoles, limitRoles = [] }: LintOptions): Warning[] {
  const guarded = routes && withMountsApplied(routes).all
  const warnings = [
    Array.from(lookalikesIn(policy), (lookalike): Warning => ({ kind: 'operator', ...lookalike })),
    unusedRoles(policy, tokenRoles, limitRoles),
    expiredAssignments(policy, at),
    routes === undefined ? [] : warningsOfRules(policy, routes, limitRoles),
    guarded === undefined ? [] : warningsOfVisitors(policy, guarded),
    warningsOfPer(policy, guarded ?? [])
  ].flat()

  const order = new Intl.Collator('en', { numeric: true })
  const placed = warnings.filter(({ place }) => place !== undefined).sort((a, b) => order.compare(a.place!, b.place!))
  return [...placed, ...warnings.filter(({ place }) => place === undefined)]
}

/** The rules of a limit's roles are held to the routes as a limit meets them. */
function warningsOfRules (policy: Policy, routes: Routes, limitRoles: readonly string[]): Warning[] {
  const warningsOn = ({ all }: Routes): Warning[] => [...warningsOfUnmatched(policy, all), ...warningsOnRoutes(policy, all)]
  const usual = warningsOn(withMountsApplied(routes))
  if (limitRoles.length === 0) return usual

  const rules = limitRoles.flatMap(name => closureOf(policy.roles.get(name)!)).flatMap(role => role.resourceRules)
  const places = new Set<string | undefined>(rules.map(({ place }) => place))
  const ofLimits = warningsOn(asLimitMeets(withMountsApplied(routes))).filter(({ place }) => places.has(place))
  return [...usual.filter(({ place }) => !places.has(place)), ...ofLimits]
}

function warningsOfPer (policy: Policy, routes: readonly Route[]): Warning[] {
  const byObjectsAlone = uncheckedPer(policy, routes).filter(({ route }) => route.access === 'objects')
  return byObjectsAlone.map(({ message }) => ({ kind: 'unchecked-per', message }))
}

function unusedRoles (
  { roles, users, everyone, visitors }: Policy, tokenRoles: readonly string[], limitRoles: readonly string[]
): Warning[] {
  const assigned = [...users.values()].flatMap(({ assignments }) => assignments)
  // Where the policy gives no user a role, all come with tokens.
  if (assigned.length === 0 && tokenRoles.length === 0) return []
  const held = [...assigned, ...everyone, ...visitors].map(({ role }) => role.name)
  const included = [...roles.values()].flatMap(({ includes }) => includes.map(({ name }) => name))
  const used = new Set([...held, ...included, ...tokenRoles, ...limitRoles])
  return [...roles.values()].filter(({ name }) => !used.has(name)).map(({ name, place }) => ({
    kind: 'unused-role',
    place,
    message: `the policy gives the role ${quote(name)} to no one; if it comes with tokens, say so with --role or --limited-to`
  }))
}

function expiredAssignments ({ users, everyone, visitors }: Policy, at: number): Warning[] {
  const expiredOf = (holder: string, assignments: RoleAssignment[]): Warning[] =>
    assignments.filter(({ until }) => until < at).map(({ role, until, place }) => {
      const date = new Date(until).toISOString().slice(0, 10)
      return { kind: 'expired', place, message: `the assignment of ${quote(role.name)} to ${holder} ended on ${date}` }
    })
  const ofUsers = [...users].flatMap(([id, { assignments }]) => expiredOf(quote(id), assignments))
  return [...ofUsers, ...expiredOf('everyone', everyone), ...expiredOf('visitors', visitors)]
}
