import type { FastifyInstance, FastifyRequest } from 'fastify'
import { ROUTER_OPTIONS, type AppRouter, type Origin, type RoutesSettings } from '../request/router.js'
import { privateOf } from './scopes.js'

// What our second router must know of Fastify's, to find the same routes.

type Options = Record<string, unknown>

/**
 * Since Fastify 5.5 an option may be given at the top level or in `routerOptions`, and `initialConfig` does not always
 * show which one counts. So where Fastify has merged the two for its router, we read what it merged.
 */
export function routerOptionsOf (scope: FastifyInstance): RoutesSettings['routerOptions'] {
  const { routerOptions } = privateOf<{ routerOptions?: Options }>(scope, 'fastify.options')
  const isMerged = routerOptions !== undefined && 'defaultRoute' in routerOptions
  const options: Options = isMerged ? routerOptions : scope.initialConfig
  return Object.fromEntries(Object.entries(ROUTER_OPTIONS).map(([name, usual]) => {
    const value = options[name] ?? usual
    return [name, typeof usual === 'number' ? Number(value) : Boolean(value)]
  }))
}

export function appRouterOf (scope: FastifyInstance): AppRouter {
  return (method, url, origin) => {
    const found = scope.findRoute({ method, url, constraints: origin } as Parameters<typeof scope.findRoute>[0])
    // Its types do not say that it may be null.
    return (found as typeof found | null)?.params
  }
}

export function originOf ({ headers, server }: FastifyRequest): Origin {
  const host = headers.host || headers[':authority'] as string | undefined
  // The router reads the version only if some route, in any scope, has one.
  const version = server.hasConstraintStrategy('version') ? headers['accept-version'] as string | undefined : undefined
  return { host, version }
}
