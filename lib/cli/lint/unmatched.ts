import { distance } from 'fastest-levenshtein'
import type { Route } from '../../decision/route.js'
import { byMethod } from '../../decision/routes.js'
import { coversMethod } from '../../policy/model.js'
import type { Policy, ResourceRule } from '../../policy/model.js'
import { fold } from '../../policy/text.js'
import { isGoverned } from './governed.js'
import type { Warning } from './lint.js'
import { RouteTree } from '../../decision/route-tree.js'
import { unmatchedRules } from '../../decision/unmatched.js'
import { ruleInWords, urlInWords } from '../../analysis/words.js'

/** Finding the nearest route means trying them all, so only this many warnings name one. */
const SUGGESTIONS = 200

/** Rules that cover no route, and deny rules that cover only routes where no rule applies. */
export function warningsOfUnmatched (policy: Policy, routes: readonly Route[]): Warning[] {
  const [tree, unmatched] = [new RouteTree(routes), new Set(unmatchedRules(policy, routes))]
  let suggestions = 0

  return [...policy.roles.values()].flatMap(({ resourceRules }) => resourceRules).flatMap((rule): Warning | [] => {
    const { place, effect } = rule
    if (!unmatched.has(rule) && (effect === 'allow' || tree.find(rule, isGoverned) !== undefined)) return []
    const met = tree.find(rule)
    const name = met && `${met.method} ${urlInWords(met)}`
    if (unmatched.has(rule)) {
      const hint = suggestions++ < SUGGESTIONS ? nearest(rule, routes, tree) : ''
      return { kind: 'no-route', place, message: `${ruleInWords(rule)} covers no route${name === undefined ? '' : ` but the public ${name}`}${hint}` }
    }
    if (met === undefined || tree.reachesIntoParameter(rule)) return []
    const why = met.access === 'authenticated' ? 'open to every authenticated user' : 'public'
    return { kind: 'ungoverned', place, message: `${ruleInWords(rule)} refuses no one, as ${name} is ${why}` }
  })
}

function nearest (rule: ResourceRule, routes: readonly Route[], tree: RouteTree): string {
  const others = tree.all({ ...rule, methods: ['*'] }).filter(isGoverned)
  if (others.length > 0) return `; the routes there have only ${[...new Set(others.map(({ method }) => method))].sort(byMethod).join(', ')}`

  let best: { route: Route, cost: number } | undefined
  for (const route of routes.filter(isGoverned)) {
    const cost = costOf(rule, route) + (coversMethod(rule, route.method) ? 0 : 0.05)
    if (best === undefined || cost < best.cost) best = { route, cost }
  }
  return best === undefined ? '' : `; the nearest is ${best.route.method} ${urlInWords(best.route)}`
}

/** The edit distance in segments, so that a forgotten prefix costs little. A misspelt segment costs less than another. */
function costOf ({ pattern: { steps, beneath } }: ResourceRule, { template: { segments } }: Route): number {
  let row = Array.from({ length: segments.length + 1 }, (_, index) => index)
  for (const step of steps) {
    const text = typeof step === 'string' ? step : step.kind === 'prefix' ? step.text : undefined
    const next = [row[0]! + 1]
    segments.forEach((segment, index) => {
      const swap = text === undefined || typeof segment !== 'string'
        ? (text === undefined && typeof segment !== 'string' ? 0 : 0.75)
        : 2 * distance(fold(text), fold(segment)) / Math.max(text.length, segment.length)
      next.push(Math.min(row[index]! + swap, row[index + 1]! + 1, next[index]! + 1))
    })
    row = next
  }
  // What lies beneath a final `*` is nearly free, so that the shortest of equal routes wins.
  return beneath ? Math.min(...row.map((cost, index) => cost + (segments.length - index) / 100)) : row.at(-1)!
}
