import { fold } from './text.js'
import { coveredByVariable, isListed, type Bindings, type Listed, type Variable } from './variable.js'

/** The segments that start with a text. */
export interface SegmentStart { kind: 'prefix', text: string }

/** What a pattern asks of one segment. A string asks for just that text. */
export type Step = string | SegmentStart | Variable

/** `:name`, which covers any one segment. */
export const ANY: SegmentStart = { kind: 'prefix', text: '' }

export interface Pattern {
  /** As written. */
  source: string
  steps: Step[]
  /** It ends in `*`, and so covers all beneath its steps too. */
  beneath: boolean
  /** True in a deny rule: its steps and the segments are compared folded, and a missing variable covers any. */
  generous: boolean
}

export function patternOf (source: string, steps: Step[], beneath: boolean, generous: boolean): Pattern {
  return { source, steps: generous ? steps.map(folded) : steps, beneath, generous }
}

function folded (step: Step): Step {
  if (typeof step === 'string') return fold(step)
  return step === ANY || isVariable(step) ? step : { kind: 'prefix', text: fold(step.text) }
}

/** Whether a pattern covers a resource. Given `positions`, the other steps are known to hold. */
export function covers (
  pattern: Pattern, segments: readonly string[], bindings: Bindings, positions?: readonly number[]
): boolean {
  const { steps, beneath, generous } = pattern
  if (beneath ? segments.length < steps.length : segments.length !== steps.length) return false
  for (const position of positions ?? steps.keys()) {
    if (!stepCovers(steps[position]!, segments[position]!, bindings, generous)) return false
  }
  return true
}

export function stepCovers (step: Step, segment: string, bindings: Bindings, generous: boolean): boolean {
  if (step === ANY) return true
  const covered = coveredByStep(step, bindings, generous)
  const text = generous ? fold(segment) : segment
  return 'kind' in covered ? text.startsWith(covered.text) : isListed(covered, text)
}

/** The segments that a step covers. Checks, filters and the commands all take its meaning from here. */
export function coveredByStep (step: Step, bindings: Bindings, generous: boolean): SegmentStart | Listed<string> {
  if (typeof step === 'string') return [step]
  if (step.kind === 'prefix') return step
  const covered = coveredByVariable(step, bindings, 'string', generous)
  return covered === 'every' ? ANY : covered as Listed<string>
}

export function isVariable (step: Step): step is Variable {
  return typeof step !== 'string' && step.kind === 'variable'
}

/** A `$role.` variable may differ from one assignment of a role to the next. */
export function isRoleVariable (step: Step): step is Variable & { scope: 'role' } {
  return isVariable(step) && step.scope === 'role'
}
