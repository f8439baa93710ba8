import type { Pattern, Step } from '../policy/pattern.js'
import { fold } from '../policy/text.js'
import type { Template } from './template.js'

/**
 * What a pattern leaves to test on a route: the positions where a parameter or a variable decides.
 * `undefined` if the route's own text or length rules the pattern out.
 */
export function undecided ({ steps, beneath, generous }: Pattern, { segments, wildcard }: Template): number[] | undefined {
  if (steps.length > segments.length && wildcard === undefined) return undefined
  if (steps.length < segments.length && !beneath) return undefined

  const positions: number[] = []
  for (let position = 0; position < steps.length; position++) {
    const step = steps[position]!
    const segment = segments[position]
    if (typeof step !== 'string' && step.kind === 'any') continue
    if (typeof segment !== 'string' || (typeof step !== 'string' && step.kind === 'variable')) {
      positions.push(position)
    } else if (!textCovers(step, generous ? fold(segment) : segment)) {
      return undefined
    }
  }
  return positions
}

/** As `undecided`, for a `public` pattern, whose text a named parameter may never supply. */
export function undecidedIfPublic (pattern: Pattern, template: Template): number[] | undefined {
  const positions = undecided(pattern, template)
  const isOwnText = (position: number): boolean => {
    const [step, lead] = [pattern.steps[position]!, template.segments[position]?.[0]]
    return lead === undefined || (typeof step !== 'string' && typeof lead === 'string' && textCovers(step, lead))
  }
  return positions?.every(isOwnText) === true ? positions : undefined
}

function textCovers (step: Step, text: string): boolean {
  return typeof step === 'string' ? step === text : step.kind === 'prefix' && text.startsWith(step.text)
}
