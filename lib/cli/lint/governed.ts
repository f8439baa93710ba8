import { usesRules } from '../../routing/route.js'
import type { Route } from '../../routing/route.js'
import { coversWildcard } from '../../routing/route-tree.js'

/** Whether rules apply to a route at all. A `public` pattern may still open a part of it. */
export function isGoverned ({ access, openings, template }: Route): boolean {
  if (!usesRules(access)) return false
  const isWhollyPublic = openings.some(({ pattern, positions }) =>
    positions.length === 0 && (template.wildcard === undefined || coversWildcard(pattern, template)))
  return !isWhollyPublic
}
