import { formsOf, type Route } from './route.js'
import { mayOverlap } from './template.js'

// To list the open methods, a path must be routed for each. For most routes the answer can be known beforehand: another
// method has the very same URL, or nothing like it. This only shapes `Allow`; it never lets a request in.

/** A method that may serve a route's paths, with its route of the same URL. If it has others, the router must say. */
export interface Neighbour { method: string, twin: Route | undefined }

/** Where nothing is known beforehand, the router must say for every method. */
export function anyOf (methods: readonly string[]): Neighbour[] {
  return methods.map(method => ({ method, twin: undefined }))
}

/** In the order of `methods`. */
export function neighboursOf (route: Route, all: readonly Route[], methods: readonly string[]): Neighbour[] {
  if (!isSimple(route)) return anyOf(methods)
  const overlapping = formsOf(all).filter(other => mayOverlap(other.template, route.template))
  return methods.flatMap(method => {
    const [first, second] = overlapping.filter(other => other.method === method)
    if (first === undefined) return []
    const isTwin = second === undefined && first.spec.url === route.spec.url && isSimple(first)
    return { method, twin: isTwin ? first : undefined }
  })
}

/** It has no wildcard, optional parameter, empty segment or constraint. */
function isSimple ({ spec: { url, constraints } }: Route): boolean {
  return !/[*?]|\/\/|\/$|^$/.test(url) && constraints !== 'custom' && Object.keys(constraints).length === 0
}
