import { ANY, isVariable, stepCovers, type Pattern, type Step } from '../rules/pattern.js'
import { NO_BINDINGS } from '../rules/variable.js'
import type { Template } from './template.js'

/**
 * The positions in a pattern that only a request can decide: where the route has a parameter, or the pattern a
 * variable. For `/orders/7` on the route `/orders/:id`, that is [1].
 * `undefined` if the route's own text or length rules the pattern out.
 */
export function positionsToTest (pattern: Pattern, { segments, wildcard }: Template): number[] | undefined {
  const { steps, beneath, generous } = pattern
  if (steps.length > segments.length && wildcard === undefined) return undefined
  if (steps.length < segments.length && !beneath) return undefined

  const positions: number[] = []
  for (let position = 0; position < steps.length; position++) {
    const step = steps[position]!
    const segment = segments[position]
    if (step === ANY) continue
    if (isVariable(step) || typeof segment !== 'string') positions.push(position)
    else if (!stepCovers(step, segment, NO_BINDINGS, generous)) return undefined
  }
  return positions
}

/** As `positionsToTest`, for a `public` pattern. `/docs/*` must not open the route `/:tenant/users` for the tenant "docs". */
export function positionsIfPublic (pattern: Pattern, template: Template): number[] | undefined {
  const positions = positionsToTest(pattern, template)
  if (positions === undefined) return undefined
  const needsParameter = positions.some(position => isSuppliedByParameter(pattern.steps[position]!, template, position))
  return needsParameter ? undefined : positions
}

function isSuppliedByParameter (step: Step, { segments }: Template, position: number): boolean {
  const parts = segments[position]
  if (parts === undefined) return false // It lies in the wildcard's value.
  // The prefix `/v*` covers the route `/v:number` by the route's own text.
  const [start] = parts
  if (typeof step === 'string' || typeof start !== 'string') return true
  return !stepCovers(step, start, NO_BINDINGS, false)
}
