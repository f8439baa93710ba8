import { checksToCome } from '../../describe/resource.js'
import type { Match } from '../../guard/request/match.js'
import type { ObjectDefinition } from '../../guard/rules/object.js'

/** The objects of the computed checks that a request must still pass once onRequest has let it through. */
export function objectsToCome (match: Match): ObjectDefinition[] {
  return [...new Set(checksToCome(match).map(({ object }) => object))]
}
