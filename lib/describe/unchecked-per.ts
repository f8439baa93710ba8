import { quote } from '../errors.js'
import type { Route } from '../guard/request/route.js'
import { DUMMY } from '../guard/rules/object.js'
import type { Policy } from '../guard/rules/policy.js'
import { confinedRoles } from '../load/policy/per.js'

// A constant check with `org: DUMMY` passes for whoever holds the object in any organisation at all.

export interface UncheckedPer { route: Route, message: string }

/** The constant checks that leave unchecked the variable of a `per` role which passes them. One for each route. */
export function uncheckedPer ({ roles }: Policy, routes: readonly Route[]): UncheckedPer[] {
  const confined = new Map<string, Set<string>>()
  for (const [name, held] of confinedRoles(roles)) {
    const rules = [...held.keys()].flatMap(role => role.objectRules).filter(({ effect }) => effect === 'allow')
    confined.set(name, new Set(rules.map(({ object }) => object)))
  }

  return routes.flatMap(route => [...confined].flatMap(([name, objects]) => {
    const check = route.constantChecks.find(({ object, values }) => objects.has(object.name) && values![name] === DUMMY)
    if (check === undefined || isHeadTwin(route, routes)) return []
    const message = `${route.method} ${route.spec.url} leaves ${quote(name)} of ${check.object.name} as DUMMY, so a ` +
      `role that is held for any ${name} passes that check; compute ${quote(name)} from the request`
    return { route, message }
  }))
}

function isHeadTwin ({ method, spec }: Route, routes: readonly Route[]): boolean {
  return method === 'HEAD' && routes.some(other => other.method === 'GET' && other.spec.url === spec.url)
}
