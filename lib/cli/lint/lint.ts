import type { Routes } from '../../decision/routes.js'
import type { Policy } from '../../policy/model.js'
import { quote } from '../../policy/text.js'
import { warningsOnRoutes } from './reach.js'
import { warningsOfUnmatched } from './unmatched.js'

export interface Warning {
  kind: 'no-route' | 'ungoverned' | 'unreached' | 'cancelled' | 'static-sibling' | 'unused-role' | 'expired'
  /** A warning about a route has none. */
  place?: string | undefined
  message: string
}

interface LintOptions {
  /** Without them, only what the policy alone shows is found. */
  routes: Routes | undefined
  at: number
  /** The names of roles that come with tokens, and so are in use. */
  tokenRoles: readonly string[]
}

/** What is valid in a policy but probably not meant, in the order of the file. */
export function lint (policy: Policy, { routes, at, tokenRoles }: LintOptions): Warning[] {
  const order = new Intl.Collator('en', { numeric: true })
  return [
    ...unusedRoles(policy, tokenRoles),
    ...expiredAssignments(policy, at),
    ...routes === undefined ? [] : [...warningsOfUnmatched(policy, routes.all), ...warningsOnRoutes(policy, routes.all)]
  ].sort(({ place: a }, { place: b }) => a === undefined || b === undefined ? Number(a === undefined) - Number(b === undefined) : order.compare(a, b))
}

function unusedRoles ({ roles, users, everyone }: Policy, tokenRoles: readonly string[]): Warning[] {
  const assigned = [...users.values()].flatMap(({ assignments }) => assignments)
  // Where the policy gives no user a role, all come with tokens.
  if (assigned.length === 0 && tokenRoles.length === 0) return []
  const held = [...[...assigned, ...everyone].map(({ role }) => role), ...[...roles.values()].flatMap(({ includes }) => includes)]
  const used = new Set([...held.map(({ name }) => name), ...tokenRoles])
  return [...roles.values()].filter(({ name }) => !used.has(name)).map(({ name, place }) => (
    { kind: 'unused-role', place, message: `the policy gives the role ${quote(name)} to no one; if it comes with tokens, say so with --role` }
  ))
}

function expiredAssignments ({ users, everyone }: Policy, at: number): Warning[] {
  const holders = [...[...users].map(([id, { assignments }]) => [quote(id), assignments] as const), ['everyone', everyone] as const]
  return holders.flatMap(([holder, assignments]) => assignments.filter(({ until }) => until < at).map(({ role, until, place }) => (
    { kind: 'expired', place, message: `the assignment of ${quote(role.name)} to ${holder} ended on ${new Date(until).toISOString().slice(0, 10)}` }
  )))
}
