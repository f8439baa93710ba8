import { withMountsApplied } from '../../analysis/mounts.js'
import type { Policy, RoleAssignment } from '../../policy/model.js'
import { quote } from '../../policy/text.js'
import { lookalikesIn } from '../../policy/warnings.js'
import type { Routes } from '../../routing/routes.js'
import { warningsOnRoutes } from './reach.js'
import { warningsOfUnmatched } from './unmatched.js'
import type { Warning } from './warning.js'

interface LintOptions {
  /** Without them, only what the policy alone shows is found. */
  routes: Routes | undefined
  at: number
  /** The names of roles that come with tokens, and so are in use. */
  tokenRoles: readonly string[]
}

/** What is valid in a policy but probably not meant, in the order of the file. */
export function lint (policy: Policy, { routes, at, tokenRoles }: LintOptions): Warning[] {
  const guarded = routes && withMountsApplied(routes).all
  const warnings = [
    Array.from(lookalikesIn(policy), (lookalike): Warning => ({ kind: 'operator', ...lookalike })),
    unusedRoles(policy, tokenRoles),
    expiredAssignments(policy, at),
    guarded === undefined ? [] : warningsOfUnmatched(policy, guarded),
    guarded === undefined ? [] : warningsOnRoutes(policy, guarded)
  ].flat()

  const order = new Intl.Collator('en', { numeric: true })
  const placed = warnings.filter(({ place }) => place !== undefined).sort((a, b) => order.compare(a.place!, b.place!))
  return [...placed, ...warnings.filter(({ place }) => place === undefined)]
}

function unusedRoles ({ roles, users, everyone }: Policy, tokenRoles: readonly string[]): Warning[] {
  const assigned = [...users.values()].flatMap(({ assignments }) => assignments)
  // Where the policy gives no user a role, all come with tokens.
  if (assigned.length === 0 && tokenRoles.length === 0) return []
  const held = [...assigned, ...everyone].map(({ role }) => role.name)
  const included = [...roles.values()].flatMap(({ includes }) => includes.map(({ name }) => name))
  const used = new Set([...held, ...included, ...tokenRoles])
  return [...roles.values()].filter(({ name }) => !used.has(name)).map(({ name, place }) => ({
    kind: 'unused-role',
    place,
    message: `the policy gives the role ${quote(name)} to no one; if it comes with tokens, say so with --role`
  }))
}

function expiredAssignments ({ users, everyone }: Policy, at: number): Warning[] {
  const expiredOf = (holder: string, assignments: RoleAssignment[]): Warning[] =>
    assignments.filter(({ until }) => until < at).map(({ role, until, place }) => {
      const date = new Date(until).toISOString().slice(0, 10)
      return { kind: 'expired', place, message: `the assignment of ${quote(role.name)} to ${holder} ended on ${date}` }
    })
  const ofUsers = [...users].flatMap(([id, { assignments }]) => expiredOf(quote(id), assignments))
  return [...ofUsers, ...expiredOf('everyone', everyone)]
}
