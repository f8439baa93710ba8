import type { Pattern, Step } from '../policy/pattern.js'
import { fold } from '../policy/text.js'
import type { Template } from './template.js'

/**
 * What a pattern leaves to test on a route: the positions where a parameter or a variable decides.
 * `undefined` if the route's own text or length rules the pattern out.
 */
export function undecided (pattern: Pattern, { segments, wildcard }: Template): number[] | undefined {
  const { steps, beneath, generous } = pattern
  if (steps.length > segments.length && wildcard === undefined) return undefined
  if (steps.length < segments.length && !beneath) return undefined

  const positions: number[] = []
  for (let position = 0; position < steps.length; position++) {
    const step = steps[position]!
    const segment = segments[position]
    const kind = typeof step === 'string' ? 'text' : step.kind
    if (kind === 'any') continue
    if (kind === 'variable' || typeof segment !== 'string') positions.push(position)
    else if (!textCovers(step, generous ? fold(segment) : segment)) return undefined
  }
  return positions
}

/** As `undecided`, for a `public` pattern. `/docs/*` must not open the route `/:tenant/users` for the tenant "docs". */
export function undecidedIfPublic (pattern: Pattern, template: Template): number[] | undefined {
  const positions = undecided(pattern, template)
  if (positions === undefined) return undefined
  const needsParameter = positions.some(position => isSuppliedByParameter(pattern.steps[position]!, template, position))
  return needsParameter ? undefined : positions
}

function isSuppliedByParameter (step: Step, { segments }: Template, position: number): boolean {
  const parts = segments[position]
  if (parts === undefined) return false // It lies in the wildcard's value.
  // The prefix `/v*` covers the route `/v:number` by the route's own text.
  const [start] = parts
  const isCoveredByOwnText = typeof step !== 'string' && typeof start === 'string' && textCovers(step, start)
  return !isCoveredByOwnText
}

function textCovers (step: Step, text: string): boolean {
  if (typeof step === 'string') return step === text
  return step.kind === 'prefix' && text.startsWith(step.text)
}
