import { distance } from 'fastest-levenshtein'
import { RouteTree, isCatchAll } from '../../describe/rules-on-routes.js'
import { unmatchedRules } from '../../describe/unmatched.js'
import type { Access, Route } from '../../guard/request/route.js'
import { byMethod } from '../../guard/request/router.js'
import type { Template } from '../../guard/request/template.js'
import type { Step } from '../../guard/rules/pattern.js'
import { coversMethod, type Policy, type ResourceRule } from '../../guard/rules/policy.js'
import { fold } from '../../guard/rules/text.js'
import { textOfStep } from '../../load/policy/variables.js'
import { ruleInWords, urlInWords } from '../analysis/words.js'
import { isGoverned } from './governed.js'
import type { Warning } from './warning.js'

const OPEN_TO: Partial<Record<Access, string>> = {
  authenticated: 'open to every authenticated user',
  optional: 'open with a logon or without'
}

/** Finding the nearest route means trying them all, so only this many warnings name one. */
const SUGGESTIONS = 200

// In the distance between a rule and a route, a segment that is missing or left over costs 1.
const COST_OF_OTHER_METHOD = 0.05
const COST_OF_TEXT_FOR_PARAMETER = 0.75

/** Rules that cover no route, and deny rules that cover only routes where no rule applies. */
export function warningsOfUnmatched (policy: Policy, routes: readonly Route[]): Warning[] {
  const tree = new RouteTree(routes)
  const governed = new RouteTree(routes.filter(isGoverned))
  const unmatched = new Set(unmatchedRules(policy, routes))
  let suggestions = 0

  return [...policy.roles.values()].flatMap(({ resourceRules }) => resourceRules).flatMap(rule => {
    if (!unmatched.has(rule)) return ungoverned(rule, tree, governed) ?? []
    const hint = suggestions++ < SUGGESTIONS ? nearest(rule, routes, tree) : ''
    const met = tree.find(rule)
    const but = met === undefined ? '' : ` but the ${met.access} ${met.method} ${urlInWords(met)}`
    return { kind: 'no-route', place: rule.place, message: `${ruleInWords(rule)} covers no route${but}${hint}` }
  })
}

function ungoverned (rule: ResourceRule, tree: RouteTree, governed: RouteTree): Warning | undefined {
  if (rule.effect === 'allow' || governed.find(rule) !== undefined) return undefined
  const met = tree.find(rule, route => !isCatchAll(route)) ?? tree.find(rule)
  if (met === undefined || governed.reachesIntoParameter(rule)) return undefined
  const why = OPEN_TO[met.access] ?? 'public'
  const message = `${ruleInWords(rule)} refuses no one, as ${met.method} ${urlInWords(met)} is ${why}`
  return { kind: 'ungoverned', place: rule.place, message }
}

function nearest (rule: ResourceRule, routes: readonly Route[], tree: RouteTree): string {
  const others = tree.all({ ...rule, methods: ['*'] }).filter(isGoverned)
  const methods = [...new Set(others.map(({ method }) => method))].sort(byMethod)
  if (methods.length > 0) return `; the routes there have only ${methods.join(', ')}`

  let best: { route: Route, cost: number } | undefined
  for (const route of routes.filter(isGoverned)) {
    const cost = costOf(rule, route) + (coversMethod(rule, route.method) ? 0 : COST_OF_OTHER_METHOD)
    if (best === undefined || cost < best.cost) best = { route, cost }
  }
  return best === undefined ? '' : `; the nearest is ${best.route.method} ${urlInWords(best.route)}`
}

/** The edit distance in segments, so that a forgotten prefix costs little. */
function costOf ({ pattern: { steps, beneath } }: ResourceRule, { template: { segments } }: Route): number {
  let row = Array.from({ length: segments.length + 1 }, (_, index) => index)
  for (const step of steps) {
    const next = [row[0]! + 1]
    segments.forEach((segment, index) => {
      next.push(Math.min(row[index]! + costOfSwap(step, segment), row[index + 1]! + 1, next[index]! + 1))
    })
    row = next
  }
  // What lies beneath a final `*` is nearly free, so that the shortest of equal routes wins.
  if (beneath) return Math.min(...row.map((cost, index) => cost + (segments.length - index) / 100))
  return row.at(-1)!
}

/** A misspelt segment costs less than a wholly different one. */
function costOfSwap (step: Step, segment: Template['segments'][number]): number {
  const text = textOfStep(step)
  if (typeof segment !== 'string') return text === undefined ? 0 : COST_OF_TEXT_FOR_PARAMETER
  if (text === undefined) return COST_OF_TEXT_FOR_PARAMETER
  return 2 * distance(fold(text), fold(segment)) / Math.max(text.length, segment.length)
}
