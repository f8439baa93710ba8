import { InvalidRoute } from '../errors.js'
import type { RouteSpec } from '../routing/route.js'
import { wouldServe } from '../routing/routes.js'
import type { Routes } from '../routing/routes.js'
import { spellingsOf } from '../routing/template.js'
import { isCorsRoute, isUnconstrained } from './declaration.js'
import type { Declaration } from './declaration.js'

// Two kinds of route are not what `onRoute` and a request's config say:
// - One that was declared before the plugin had loaded is never announced. We learn of it from its first request.
// - One that an `onRoute` hook moved is served at its new URL, but its requests show the URL that it was declared with.
// What cannot be told for sure here ends in a 500, or keeps the route out of `Allow`. It never lets a request in.

/** Throws unless the route that a request shows is really served at `served`, the URL that we take it to have. */
export function confirmUrl (
  method: string, shown: Declaration, served: string, requested: string, routes: Routes
): void {
  const { scope, url } = shown
  // We know of a route that was moved away from this URL, yet Fastify has one here that we do not know of.
  // Requests to the two show the same config, so this request may be for either.
  const isKnownHere = routes.all.some(({ spec }) => spec.method === method && spec.url === url)
  const hasUnknownDouble = served !== url && scope.hasRoute({ method, url }) && !isKnownHere

  // `hasRoute` misses some routes that do exist, so the request's own URL is evidence too.
  const spellings = served.endsWith('*') ? [served] : [served, `${served}/`]
  const isServedThere = scope.hasRoute({ method, url: served }) || wouldServe(spellings, requested, routes.settings)

  if (hasUnknownDouble || !isServedThere) {
    throw new InvalidRoute(`${method} ${url}`, 'an onRoute hook moved it to a URL that cannot be learnt. Give it that URL, or a prefix, where it is declared')
  }
}

/** Throws if two routes whose requests look alike were declared at one URL and moved to different ones. */
export function refuseMovedTwins (name: string, url: string, twin: RouteSpec | undefined): void {
  if (twin === undefined || twin.url === url) return
  throw new InvalidRoute(name, `an onRoute hook serves it at both ${twin.url} and ${url}, and a request does not show which. Give each its URL, or a prefix, where it is declared`)
}

/**
 * Whether an unannounced route has no constraints, which its request does not show. At one URL only one route can
 * have none, so `others` are the routes that we know there.
 */
export function seemsUnconstrained (method: string, shown: Declaration, others: readonly RouteSpec[]): boolean {
  const { scope, url, schema } = shown
  const rivals = others.filter(isUnconstrained)
  if (isCorsRoute(shown)) {
    // Taking the app's own route for that of cors would make it public, so the likeness has to be exact.
    return Object.keys(schema!).length === 1 && !rivals.some(({ access }) => access === 'public')
  }
  if (rivals.length > 0) return false
  // `hasRoute` never finds a bare wildcard, or a URL with an optional parameter.
  return scope.hasRoute({ method, url }) || url === '*' || spellingsOf(url).length > 1
}
