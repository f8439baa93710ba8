import type { FastifyInstance } from 'fastify'
import { routerOptionsOf } from '../guard/hooks/app-router.js'
import type { Sighting } from '../guard/hooks/catalogue.js'
import { rootOf, scopesWithin } from '../guard/hooks/scopes.js'

// Every route of an app, guarded or not, for the manifest and the warnings. No verdict depends on it.

interface RouteList {
  sightings: Sighting[]
  /** The methods that had routes before the list began. */
  unseenMethods: string[]
  /**
   * Those routes, as the router prints them: with no scope and no config, and with no URL where it does not show that.
   * A list that another copy of this package began may lack them.
   */
  unseenRoutes?: Array<{ method: string, url: string | undefined }>
}

/** The width of one level in the tree that the router prints. */
const INDENT = 4

// Registered globally, as the command line begins the list for an app that may have its own copy of this package.
const kRouteList = Symbol.for('fastify-authority.census')

/** The list for a scope's app. The first call begins it. */
export function routeListOf (scope: FastifyInstance): RouteList {
  const root = rootOf(scope) as FastifyInstance & { [kRouteList]?: RouteList }
  return (root[kRouteList] ??= begin(root))
}

function begin (root: FastifyInstance): RouteList {
  const sightings: Sighting[] = []
  // A scope copies its parent's onRoute hooks when it is made, so each that exists already needs its own.
  for (const scope of scopesWithin(root)) {
    scope.addHook('onRoute', function (options) {
      sightings.push({ scope: this, options, routePath: options.routePath })
    })
  }
  const unseenRoutes = root.supportedMethods.flatMap(method => urlsSoFar(root, method).map(url => ({ method, url })))
  const unseenMethods = [...new Set(unseenRoutes.map(({ method }) => method))]
  return { sightings, unseenMethods, unseenRoutes }
}

function urlsSoFar (root: FastifyInstance, method: string): Array<string | undefined> {
  let tree: string
  try {
    tree = root.printRoutes({ method } as object)
  } catch {
    // The router cannot print a route whose custom constraint has no JSON.
    return [undefined]
  }
  if (tree === '(empty tree)') return []
  // A router that ignores letter case prints every URL in lower case.
  return routerOptionsOf(root).caseSensitive ? urlsIn(tree, method) : [undefined]
}

/** Each line adds a piece to its parent's URL. Where a route ends, the method follows: `└── :id (GET)`. */
function urlsIn (tree: string, method: string): string[] {
  const urls: string[] = []
  const pieces: string[] = []
  for (const [, indent, label] of tree.matchAll(/^([│ ]*)[├└]── (.*)$/gm)) {
    const [piece, afterMethod] = label!.split(` (${method})`)
    pieces.length = indent!.length / INDENT
    pieces.push(piece!.replace('(empty root node)', ''))
    if (afterMethod !== undefined) urls.push(pieces.join(''))
  }
  return urls
}
