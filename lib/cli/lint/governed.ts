import { coversWildcard } from '../../decision/route-tree.js'
import type { Route } from '../../decision/route.js'

/** Whether rules apply to a route at all. A `public` pattern may still open a part of it. */
export function isGoverned ({ access, openings, template }: Route): boolean {
  if (access !== 'rules' && access !== 'objects') return false
  const isWhollyPublic = openings.some(({ pattern, positions }) =>
    positions.length === 0 && (template.wildcard === undefined || coversWildcard(pattern, template)))
  return !isWhollyPublic
}
