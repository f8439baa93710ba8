import type { Route } from '../guard/request/route.js'
import type { Policy, ResourceRule } from '../guard/rules/policy.js'
import { RouteTree, coversWildcard, isCatchAll } from './rules-on-routes.js'

/** The rules for which no route has a method and a resource. */
export function unmatchedRules (policy: Policy, routes: readonly Route[]): ResourceRule[] {
  const tree = new RouteTree(routes)
  const isMatched = (rule: ResourceRule): boolean =>
    tree.find(rule, route => !fallsBackOn(rule, route)) !== undefined || tree.reachesIntoParameter(rule)
  return [...policy.roles.values()].flatMap(({ resourceRules }) => resourceRules.filter(rule => !isMatched(rule)))
}

/** A catch-all serves every misspelt path, so it counts only for a rule that covers all of it. */
function fallsBackOn ({ pattern }: ResourceRule, route: Route): boolean {
  return isCatchAll(route) && !coversWildcard(pattern, route.template)
}
