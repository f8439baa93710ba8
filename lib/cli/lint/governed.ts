import { coversWildcard } from '../../describe/rules-on-routes.js'
import { usesRules, type Route } from '../../guard/request/route.js'

/** Whether rules apply to a route at all. A `public` pattern may still open a part of it. */
export function isGoverned ({ access, openings, template }: Route): boolean {
  if (!usesRules(access)) return false
  const isWhollyPublic = openings.some(({ pattern, positions }) =>
    positions.length === 0 && (template.wildcard === undefined || coversWildcard(pattern, template)))
  return !isWhollyPublic
}
