import { append } from '../../guard/helpers.js'
import type { Policy, Role } from '../../guard/rules/policy.js'

// Walks along `includes`, in either direction. `step` is called for each role, so that loading can stop before the
// heap is full.

/** For each role, the roles that include it directly. */
export function includersOf (roles: Policy['roles'], step?: () => void): Map<Role, Role[]> {
  const includers = new Map<Role, Role[]>()
  for (const role of roles.values()) {
    step?.()
    for (const included of role.includes) append(includers, included, role)
  }
  return includers
}

/** Each role that can be reached from some starts, with the start that leads to it. */
export function reachedFrom (
  starts: readonly Role[], next: (role: Role) => readonly Role[], step?: () => void
): Map<Role, Role> {
  const reached = new Map(starts.map(start => [start, start]))
  for (const [role, start] of reached) {
    step?.()
    for (const each of next(role)) if (!reached.has(each)) reached.set(each, start)
  }
  return reached
}
