import type { FastifyInstance, RouteOptions } from 'fastify'
import { rootOf, scopesWithin } from './scopes.js'

// Every route of an app, guarded or not, for the manifest. No verdict depends on it.

/** A route as `onRoute` told of it. Fastify and later hooks go on changing its options, so they are read later. */
export interface Sighting {
  scope: FastifyInstance
  options: RouteOptions & { routePath: string }
  /** As it was when the hook ran. */
  routePath: string
}

export interface Census {
  sightings: Sighting[]
  /** The methods that had routes before the census began. Fastify does not list those routes. */
  unseenMethods: string[]
}

// Registered globally, as the command line begins the census of an app that may have its own copy of this package.
const kCensus = Symbol.for('fastify-authority.census')

/** The census of a scope's app. The first call begins it. */
export function censusOf (scope: FastifyInstance): Census {
  const root = rootOf(scope) as FastifyInstance & { [kCensus]?: Census }
  return (root[kCensus] ??= begin(root))
}

function begin (root: FastifyInstance): Census {
  const sightings: Sighting[] = []
  // A scope copies its parent's onRoute hooks when it is made, so each that exists already needs its own.
  for (const scope of scopesWithin(root)) {
    scope.addHook('onRoute', function (options) {
      sightings.push({ scope: this, options, routePath: options.routePath })
    })
  }
  return { sightings, unseenMethods: root.supportedMethods.filter(method => hasRoutes(root, method)) }
}

function hasRoutes (root: FastifyInstance, method: string): boolean {
  try {
    return root.printRoutes({ method } as object) !== '(empty tree)'
  } catch {
    // The router cannot print a route whose custom constraint has no JSON.
    return true
  }
}
