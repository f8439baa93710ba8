import { coversMethod } from '../policy/model.js'
import type { ResourceRule, Role } from '../policy/model.js'
import { covers } from '../policy/pattern.js'
import { fold } from '../policy/text.js'
import { undecided } from './clause.js'
import type { Match } from './match.js'
import type { Route } from './route.js'
import { bindingsOf } from './subject.js'
import type { Holding, Subject } from './subject.js'

/**
 * What one role leaves to test on one route: a chain with its deny rules first, or `null` if no rule can apply.
 * A chain of small objects, because a decision's time goes on following pointers.
 */
export type Plan = Clause | Fork | null

/** One rule. It is the finding too, if it holds. */
export interface Clause {
  reason: 'allowed' | 'denied'
  /** The segment here must be `text`; -1 if no text is asked for. */
  position: number
  next: Plan
  text: string | undefined
  /** The positions left for `covers` to test; `undefined` if nothing is left, not even the length. */
  rest: number[] | undefined
  rule: ResourceRule
}

/** Many rules that ask for text at one position, filed under that text. */
interface Fork {
  reason: Clause['reason']
  position: number
  next: Plan
  byText: Map<string, Plan>
}

/** A rule, and the positions that no fork on the way to it has settled. */
interface Candidate { rule: ResourceRule, positions: number[] }

/** Up to this many rules, trying each is quicker than looking one up. */
const FEW = 4

export function planFor (role: Role, route: Route): { plan: Plan, size: number } {
  const candidates: Candidate[] = []
  for (const rule of role.resourceRules) {
    const positions = coversMethod(rule, route.method) ? undecided(rule.pattern, route.template) : undefined
    if (positions !== undefined) candidates.push({ rule, positions })
  }
  const hasFixedLength = route.template.wildcard === undefined
  const allow = chain(candidates.filter(({ rule }) => rule.effect === 'allow'), 'allowed', hasFixedLength, null)
  const plan = chain(candidates.filter(({ rule }) => rule.effect === 'deny'), 'denied', hasFixedLength, allow)
  return { plan, size: candidates.length }
}

function chain (candidates: Candidate[], reason: Clause['reason'], hasFixedLength: boolean, end: Plan): Plan {
  let next = end
  const forks = new Map<number, Map<string, Candidate[]>>()
  // From the last rule to the first, so that the chain has them as they were written.
  for (const { rule, positions } of candidates.toReversed()) {
    const position = positions.find(each => typeof rule.pattern.steps[each] === 'string') ?? -1
    const text = rule.pattern.steps[position] as string | undefined
    const rest = positions.filter(each => each !== position)
    if (text === undefined || candidates.length <= FEW) {
      next = { reason, position, next, text, rest: hasFixedLength && rest.length === 0 ? undefined : rest, rule }
    } else {
      const byText = forks.get(position) ?? new Map<string, Candidate[]>()
      const filed = byText.get(text) ?? []
      filed.push({ rule, positions: rest })
      forks.set(position, byText.set(text, filed))
    }
  }
  for (const [position, filed] of forks) {
    const byText = new Map([...filed].map(([text, same]) => [text, chain(same.reverse(), reason, hasFixedLength, null)]))
    next = { reason, position, next, byText }
  }
  return next
}

/** The first clause of a holding's plan that covers the resource. */
export function search (plan: Plan, match: Match, subject: Subject, holding: Holding): Clause | undefined {
  for (let node = plan; node !== null; node = node.next) {
    const generous = node.reason === 'denied'
    const segment = node.position < 0 ? undefined : match.segmentAt(node.position)
    const text = generous && segment !== undefined ? fold(segment) : segment

    if ('byText' in node) {
      const clause = search(node.byText.get(text!) ?? null, match, subject, holding)
      if (clause !== undefined) return clause
    } else if (text === node.text) {
      if (node.rest === undefined) return node
      if (covers(node.rule.pattern, generous ? match.folded : match.segments, bindingsOf(subject, holding), node.rest)) return node
    }
  }
}
