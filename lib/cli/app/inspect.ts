import type { FastifyInstance } from 'fastify'
import { routeListOf } from '../../describe/app-routes.js'
import type { Manifest } from '../../describe/manifest-format.js'
import { manifestFor } from '../../describe/manifest.js'
import { guardsOf } from '../../guard/hooks/siblings.js'
import { appOfReleased } from './manifest.js'

/** Call it on a new instance, so that `inspect` knows the routes that are declared before any guard. */
export function watchRoutes (app: FastifyInstance): void {
  routeListOf(app)
  // Routes may share one config, and the app may change it between them.
  app.addHook('onRoute', options => { options.config &&= { ...options.config } })
}

/** The manifest of an app that is ready, with its early routes. `undefined` if it has no guard. */
export function inspect (app: FastifyInstance): Manifest | undefined {
  const [first, ...others] = guardsOf(app)
  if (first === undefined) return undefined
  const manifest = first.scope.authority.manifest()
  if (manifest.app !== undefined) return manifestFor(first, true)
  // The app has its own copy of this package, and that is release 0.1.
  return { ...manifest, app: appOfReleased(others.map(({ scope }) => scope.authority.manifest())) }
}
