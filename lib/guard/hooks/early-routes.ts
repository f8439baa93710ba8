import { InvalidRoute } from '../../errors.js'
import type { RouteSpec } from '../request/route.js'
import { wouldServe, type Routes } from '../request/router.js'
import { spellingsOf } from '../request/template.js'
import { isCorsRoute, isUnconstrained, type Declaration } from './declaration.js'

// Two kinds of route are not what `onRoute` and a request's config say:
// - One that was declared before the plugin had loaded is never announced. We learn of it from its first request.
// - One that an `onRoute` hook moved is served at its new URL, but its requests show the URL that it was declared with.
// What cannot be told for sure here ends in a 500, or keeps the route out of `Allow`. It never lets a request in.

/**
 * If a hook moved `/a` to `/v1/a`, a request for `/v1/a` has `shown.url` `/a`, and we take it to be `served` at `/v1/a`.
 * This throws unless that is sure, since rules would otherwise be tried on the wrong resource.
 */
export function confirmUrl (
  method: string, shown: Declaration, served: string, requested: string, routes: Routes
): void {
  const { scope, url } = shown
  // If Fastify has another route at `/a` that we were never told of, requests to the two look the same.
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
