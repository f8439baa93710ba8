import type { ObjectDefinition } from '../policy/object.js'
import type { Match } from '../routing/match.js'

/** The objects of the computed checks that a request must still pass once onRequest has let it through. */
export function objectsToCome ({ computedChecks }: Match): ObjectDefinition[] {
  return [...new Set(computedChecks.map(({ object }) => object))]
}
