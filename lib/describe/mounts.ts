import { liesUnder } from '../guard/request/mounts.js'
import type { Route, RouteSpec } from '../guard/request/route.js'
import type { Routes } from '../guard/request/router.js'
import { fold } from '../guard/rules/text.js'

// What mounts mean for a whole route. guard/request/mounts.ts has what they mean for one request.

/** The mounts under which some path of a route may lie. A filter refuses a route that has any. */
export function mountsMeeting ({ template: { segments, wildcard } }: Route, { mounts }: Routes): Route[] {
  return mounts.all.filter(mount => mount.template.segments.every((own, position) => {
    const segment = segments[position]
    if (segment === undefined) return wildcard !== undefined
    return typeof own !== 'string' || typeof segment !== 'string' || fold(own) === fold(segment)
  }))
}

/** A route's spec with the demands of the mount that it lies wholly under, if there is one. */
export function specWithMount ({ spec, template }: Route, { mounts }: Routes): RouteSpec {
  const texts = template.segments.map(segment => typeof segment === 'string' ? segment : '')
  const mount = mounts.all.find(each => liesUnder(texts, each))
  if (mount === undefined || spec.mount || !spec.configured) return spec
  if (spec.access === 'public') return { ...spec, access: 'rules', configured: false, checks: mount.spec.checks }
  // Where a `public` pattern opens the mount, the route's own config is all that is left.
  if (mount.openings.length > 0) return spec
  // A mount takes no visitors.
  const { visitors, ...own } = spec
  return { ...own, access: 'rules', checks: [...new Set([...mount.spec.checks, ...spec.checks])] }
}
