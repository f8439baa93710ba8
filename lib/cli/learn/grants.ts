import type { Claim, Evidence, Holder } from './evidence.js'
import { isName } from './lesson.js'

/** Who gets a right. */
export interface Grant {
  /** Each with the number of its holders whom the app served. */
  roles: Map<string, number>
  /** Those whom none of these roles explains. */
  users: Set<string>
  /** Roles that explain such a user equally well, so that none was chosen. */
  ties: string[][]
}

export function reaches ({ roles, users }: Grant, holder: Holder): boolean {
  return users.has(holder.user) || (holder.roles ?? []).some(role => roles.has(role))
}

/** Whether a refusal shows that a pattern is wider than what the app decides by, as where it checks for an owner. */
export function isTooWide ({ isGeneral, refusals }: Claim): boolean {
  return isGeneral && refusals !== undefined && (refusals.users.size > 0 || refusals.elsewhere !== undefined)
}

export function grantOf (claim: Claim, evidence: Evidence): Grant {
  const candidates = candidateRoles(claim, evidence)
  const choices = [...claim.served.values()].flat()
    .map(holder => ({ holder, roles: (holder.roles ?? []).filter(role => candidates.has(role)) }))
    // Someone with one role proves that role, which may then explain those who have several.
    .sort((a, b) => a.roles.length - b.roles.length)
    .map(({ holder, roles }) => ({ holder, best: narrowest(roles, candidates, evidence) }))

  const grant: Grant = { roles: new Map(), users: new Set(), ties: [] }
  for (const { holder, best: [role, rival] } of choices) {
    const isClear = isName(role) && rival === undefined
    if (isClear && !reaches(grant, holder)) grant.roles.set(role, candidates.get(role)!)
  }
  for (const { holder, best } of choices) {
    if (reaches(grant, holder) || !mayHoldAlone(holder, claim)) continue
    grant.users.add(holder.user)
    if (best.length > 1) grant.ties.push(best)
  }
  return grant
}

/** The roles that may get the right, each with the number of its holders whom the app served. */
function candidateRoles ({ served, refusals, topic }: Claim, evidence: Evidence): Map<string, number> {
  const counts = new Map<string, number>()
  for (const holders of served.values()) {
    const held = new Set(holders.flatMap(({ roles = [] }) => roles))
    for (const role of held) counts.set(role, (counts.get(role) ?? 0) + 1)
  }
  for (const [role, users] of counts) {
    // Where the app refuses a role some values, a value that only some holders were served may be theirs alone.
    const mayBePersonal = evidence.wasRefusedSome(role, topic) && users < evidence.usersWith(role)
    if (mayBePersonal || refusals?.roles.has(role) === true) counts.delete(role)
  }
  return counts
}

/** The roles that would give the right to the fewest users who were never served it; of those, the smallest. */
function narrowest (roles: string[], served: Map<string, number>, evidence: Evidence): string[] {
  const least = (among: string[], measure: (role: string) => number): string[] => {
    const lowest = among.reduce((found, role) => Math.min(found, measure(role)), Infinity)
    return among.filter(role => measure(role) === lowest)
  }
  const safest = least(roles, role => evidence.usersWith(role) - served.get(role)!)
  return least(safest, role => evidence.usersWith(role))
}

/** Whether a user whom no role explains may get the right in their own name. */
function mayHoldAlone ({ user, roles = [] }: Holder, claim: Claim): boolean {
  const { isGeneral, refusals } = claim
  if (refusals === undefined) return true
  if (refusals.users.has(user) || isTooWide(claim)) return false
  // What the app refused someone with the same role, it may refuse this user too.
  return !isGeneral || !roles.some(role => refusals.roles.has(role))
}
