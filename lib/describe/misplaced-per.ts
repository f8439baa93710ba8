import { quote } from '../errors.js'
import { usesRules, type Route } from '../guard/request/route.js'
import type { Policy, ResourceRule, Warning } from '../guard/rules/policy.js'
import { confinedRoles, isPerVariable } from '../load/policy/per.js'
import { RouteTree } from './rules-on-routes.js'

// `per: org` checks that a pattern has `$role.org`, but not that the route has an organisation at that place. With
// `/projects/$role.org` on the route `/projects/:id`, the admin of organisation 1 gets project 1.

/** The rules of `per` roles whose variable lands on a parameter of another name, while some route uses its own name. */
export function * misplacedPer (policy: Policy, routes: readonly Route[]): Generator<Warning> {
  const guarded = routes.filter(({ access }) => usesRules(access))
  for (const [name, confined] of confinedRoles(policy.roles)) {
    if (!routes.some(({ names }) => names.includes(name))) continue
    const tree = new RouteTree(guarded)
    for (const { resourceRules } of confined.keys()) {
      for (const rule of resourceRules) {
        const route = tree.find(rule, each => otherParameter(rule, each, name) !== undefined)
        if (route === undefined) continue
        const other = otherParameter(rule, route, name)!
        const message = `$role.${name} in ${quote(rule.pattern.source)} is compared with :${other} of the route ` +
          `${route.method} ${route.spec.url}, so whoever holds the role for ${name} 1 has this rule for ${other} 1. ` +
          `If that parameter is the ${name}, rename it to :${name}. If not, add :${name} to the route and to the rule`
        yield { place: rule.place, message }
      }
    }
  }
}

/** The name of the parameter that the variable lands on, unless it lands on the parameter of its own name too. */
function otherParameter ({ pattern }: ResourceRule, { template }: Route, name: string): string | undefined {
  const parameters = pattern.steps.flatMap((step, position) => {
    const parts = template.segments[position]
    if (!isPerVariable(step, name) || !Array.isArray(parts)) return []
    return parts.filter(part => typeof part === 'number').map(index => template.names[index]!)
  })
  return parameters.includes(name) ? undefined : parameters[0]
}
