import { Route, formsOf } from '../../routing/route.js'
import type { RouteSpec } from '../../routing/route.js'
import type { Routes } from '../../routing/routes.js'
import { holdsAtAll } from '../checks.js'
import { append } from '../filing.js'
import type { Subject } from '../subject.js'
import { and, or } from './condition.js'
import type { Condition } from './condition.js'
import { IT_DEPENDS, UNNAMED, guardedCondition, publicCondition } from './resource.js'

// For menus. No verdict depends on this file, and where it is in doubt it lists a route as conditional.

export interface UsableRoute {
  method: string
  /** As it was declared, with its prefix. A mount is its path with `/*` after it. */
  route: string
  /** The parameters, or a computed check, will decide. */
  conditional?: true
}

export function usableRoutes (routes: Routes, subject: Subject | undefined): UsableRoute[] {
  // Routes that differ only in their constraints are listed as one.
  const byName = new Map<string, Route[]>()
  for (const route of routes.all) append(byName, `${route.method} ${route.spec.url}`, route)

  return [...byName.values()].flatMap((twins): UsableRoute[] => {
    const { method, url: route } = twins[0]!.spec
    const usable = together(twins.map(twin => usableWithMounts(twin, routes, subject)))
    if (usable === false) return []
    return [usable === true ? { method, route } : { method, route, conditional: true }]
  })
}

function usableWithMounts (route: Route, routes: Routes, subject: Subject | undefined): Condition {
  const { spec, method } = route
  const applied = routes.mounts.appliedTo(route)
  const usable = usableOf(applied, routes, subject)
  if (applied !== spec || !spec.configured) return usable

  // Its own config may ask less than a mount does, on those of its paths that lie under one.
  const mounts = routes.mounts.meeting(route)
  const areOpen = mounts.every(mount => usableOf({ ...mount.spec, method }, routes, subject) === true)
  return and([usable, areOpen || IT_DEPENDS])
}

function usableOf (spec: RouteSpec, { settings }: Routes, subject: Subject | undefined): Condition {
  return together(formsOf([new Route(spec, settings.public, 0)]).map(route => {
    const segments = route.template.segments.map(segment => typeof segment === 'string' ? segment : UNNAMED)
    const computed = route.computedChecks.map(({ object }) => holdsAtAll(object, subject) && IT_DEPENDS)
    const guarded = and([guardedCondition(route, segments, subject), ...computed])
    return or([publicCondition(route, segments), guarded])
  }))
}

function together (conditions: readonly Condition[]): Condition {
  return conditions.every(each => each === conditions[0]) ? conditions[0]! : IT_DEPENDS
}
