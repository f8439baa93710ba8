import type { Match } from '../guard/request/match.js'
import type { Route } from '../guard/request/route.js'
import type { Check } from '../guard/rules/object.js'
import { escapeSegment } from '../load/policy/read-pattern.js'

/** The resource, spelt as the pattern that covers it alone. An empty segment shows as `//`, which no pattern has. */
export function resourceOf (match: Match): string {
  const { route, values } = match
  const texts = values.at(-1) === '' ? null : textsAround(route)
  if (texts === null) return spell(match.segments)

  let resource = texts[0]!
  for (let index = 0; index < values.length; index++) resource += escapeSegment(values[index]!) + texts[index + 1]!
  return resource
}

function spell (segments: readonly string[]): string {
  const path = `/${segments.map(escapeSegment).join('/')}`
  return segments.at(-1) === '' ? `${path}/` : path
}

const textsByRoute = new WeakMap<Route, string[] | null>()

/** A route's own text before, between and after its parameters, spelt once. `null` unless each is a whole segment. */
function textsAround (route: Route): string[] | null {
  let texts = textsByRoute.get(route)
  if (texts !== undefined) return texts

  const { template: { segments }, slots, names, hasWildcard } = route
  const isSimple = !hasWildcard && slots.filter(slot => slot !== undefined).length === names.length
  // An escaped segment holds no colon.
  const path = `/${segments.map(segment => typeof segment === 'string' ? escapeSegment(segment) : ':').join('/')}`
  texts = isSimple ? path.split(':') : null
  textsByRoute.set(route, texts)
  return texts
}

/** The computed checks that a request must still pass once onRequest has let it through. */
export function checksToCome ({ isPublic, route, behind }: Match): readonly Check[] {
  const own = isPublic ? [] : route.computedChecks
  return behind === undefined ? own : [...own, ...checksToCome(behind)]
}
