import { wouldServe, type RoutesSettings } from './router.js'
import type { Target } from './target.js'

// Sibling scopes may each have a guard. This says which of them answers a request that no route and no mount serves.

export interface Candidate {
  prefix: string
  /** A child scope with no prefix of its own has no unknown paths of its own. The root has them all. */
  hasOwnPrefix: boolean
  /** What the request asks of this guard. */
  target: Target
}

/**
 * Fastify has chosen the not-found handler of the scope at `prefix`, and `around` is the guard around that scope.
 * `undefined` if no guard answers.
 */
export function guardThatAnswers<Each extends Candidate> (
  candidates: readonly Each[], around: Each | undefined, prefix: string
): Each | undefined {
  // One that has the path for another method answers 401, 403 or 405.
  const knowing = candidates.filter(({ target }) => target.served.length > 0)
  if (knowing.length > 0) return knowing.find(each => each === around) ?? knowing[0]

  // A not-found handler within a guard's scope is not reached without the logon that this guard asks for.
  if (around?.target.routes.settings.notFound === 'authenticated') return around
  const [deepest] = candidates
    .filter(each => each.hasOwnPrefix && depthOf(each) > depthOf({ prefix }))
    .filter(each => isUnderPrefix(each.target.url, each.prefix, each.target.routes.settings))
    .sort((a, b) => depthOf(b) - depthOf(a))
  return deepest ?? around
}

export function segmentsOf (prefix: string): string[] {
  return prefix.split('/').filter(segment => segment !== '')
}

export function depthOf ({ prefix }: { prefix: string }): number {
  return segmentsOf(prefix).length
}

/** Whether the router would take a URL for the prefix, or for something beneath it. */
export function isUnderPrefix (url: string, prefix: string, settings: RoutesSettings): boolean {
  const base = prefix.replace(/\/$/, '')
  return wouldServe([base, `${base}/*`], url, settings)
}
