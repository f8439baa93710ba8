import { append } from '../helpers.js'
import { positionsToTest } from '../request/pattern-on-route.js'
import type { Route } from '../request/route.js'
import { coversMethod, type ResourceRule, type Role } from '../rules/policy.js'

/**
 * What one role leaves to test on one route: a chain with its deny rules first, or `null` if no rule can apply.
 * It is a chain of small objects because a decision's time goes on following pointers.
 */
export type RoutePlan = Link | Fork | null

/** One rule in the chain. If the rule covers the resource, its link is the verdict too. */
export interface Link {
  reason: 'allowed' | 'denied'
  /** The segment here must be `text`; -1 if no text is asked for. */
  position: number
  next: RoutePlan
  text: string | undefined
  /** The positions that are still to test; `undefined` if nothing is, not even the length. */
  rest: number[] | undefined
  rule: ResourceRule
}

/** Many rules that ask for text at one position, filed under that text. */
interface Fork {
  reason: Link['reason']
  position: number
  next: RoutePlan
  byText: Map<string, RoutePlan>
}

/** A rule that may cover the route, and the positions in its pattern that are still to be tested. */
interface Candidate { rule: ResourceRule, positions: number[] }

/** Up to this many rules, trying each is quicker than looking one up. */
const FEW = 4

/**
 * For the route `/orders/:id`, a rule for `/orders/*` needs no test, one for `/orders/7` needs segment 1 to be `7`, and
 * one for `/users/*` is left out. `size` is the number of rules in the plan.
 */
export function planRoute (role: Role, route: Route): { plan: RoutePlan, size: number } {
  const candidates = { allow: [] as Candidate[], deny: [] as Candidate[] }
  for (const rule of role.resourceRules) {
    if (!coversMethod(rule, route.method)) continue
    const positions = positionsToTest(rule.pattern, route.template)
    if (positions !== undefined) candidates[rule.effect].push({ rule, positions })
  }
  const hasFixedLength = route.template.wildcard === undefined
  const allows = chain(candidates.allow, 'allowed', hasFixedLength, null)
  const plan = chain(candidates.deny, 'denied', hasFixedLength, allows)
  return { plan, size: candidates.allow.length + candidates.deny.length }
}

/**
 * Puts rules in front of `end`. It goes from the last to the first, so that the chain has them as they were written.
 */
function chain (candidates: Candidate[], reason: Link['reason'], hasFixedLength: boolean, end: RoutePlan): RoutePlan {
  let next = end
  const forks = new Map<number, Map<string, Candidate[]>>()
  for (const { rule, positions } of candidates.toReversed()) {
    const position = positions.find(each => typeof rule.pattern.steps[each] === 'string') ?? -1
    const text = rule.pattern.steps[position] as string | undefined
    const rest = positions.filter(each => each !== position)

    if (text === undefined || candidates.length <= FEW) {
      const isSettled = hasFixedLength && rest.length === 0
      next = { reason, position, next, text, rest: isSettled ? undefined : rest, rule }
    } else {
      if (!forks.has(position)) forks.set(position, new Map())
      append(forks.get(position)!, text, { rule, positions: rest })
    }
  }

  for (const [position, filed] of forks) {
    const byText = new Map<string, RoutePlan>()
    for (const [text, same] of filed) byText.set(text, chain(same.reverse(), reason, hasFixedLength, null))
    next = { reason, position, next, byText }
  }
  return next
}
