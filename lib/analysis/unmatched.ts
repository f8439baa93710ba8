import { undecided } from '../decision/clause.js'
import type { Route } from '../decision/route.js'
import { coversMethod } from '../policy/model.js'
import type { Policy, ResourceRule } from '../policy/model.js'

/** The rules that no request can meet, as no route has their method and a resource of their pattern. */
export function unmatchedRules (policy: Policy, routes: readonly Route[]): ResourceRule[] {
  const forms = routes.flatMap(route => route.shorter === undefined ? route : [route, route.shorter])
  const meets = (rule: ResourceRule, { method, template }: Route): boolean =>
    undecided(rule.pattern, template) !== undefined && coversMethod(rule, method)
  return [...policy.roles.values()].flatMap(({ resourceRules }) => resourceRules.filter(rule => !forms.some(route => meets(rule, route))))
}
