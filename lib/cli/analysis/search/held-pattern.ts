import { rolesHeld } from '../../../describe/failed-check.js'
import type { Part } from '../../../guard/request/template.js'
import { coveredByStep, isVariable } from '../../../guard/rules/pattern.js'
import type { ResourceRule } from '../../../guard/rules/policy.js'
import { NO_BINDINGS, type Bindings, type Variable } from '../../../guard/rules/variable.js'
import type { Subject } from '../../../guard/user/subject.js'

/** A class of segments: just this text or, if `open`, all that start with it. */
export interface Slot {
  text: string
  open: boolean
  /** The search may give this variable whatever value the segment has. */
  variable?: Variable | undefined
  /** What the route says of the segment, if parameters fill it. */
  parts?: readonly Part[] | undefined
  inWildcard?: boolean | undefined
}

/** A pattern as one subject holds it, with the known values of its variables filled in. */
export interface HeldPattern {
  rule?: ResourceRule
  /** The alternatives at each position. */
  steps: Slot[][]
  beneath: boolean
  /** The variables whose values are the search's to choose. */
  free: Variable[]
  /** Patterns with the same key cover the same resources. */
  key: string
}

/** Whether a variable's value is the search's to choose, given the values that the policy has for it. */
export type IsFree = (variable: Variable, values: readonly string[] | undefined) => boolean

export const ANY: Slot = { text: '', open: true }
export const EVERYTHING: HeldPattern = { steps: [], beneath: true, free: [], key: 'everything' }

/** A rule with no variables is the same for every subject, so it is worked out once. */
const constant = new WeakMap<ResourceRule, HeldPattern>()

export function heldPatternsOf (subject: Subject, isFree: IsFree): HeldPattern[] {
  return rolesHeld(subject).flatMap(({ role, bindings }) => {
    return role.resourceRules.map(rule => heldPatternOf(rule, bindings, isFree))
  })
}

/** A deny rule's pattern at its widest, which is when every variable is missing. */
export function unbound (rule: ResourceRule): HeldPattern {
  return heldPatternOf(rule, NO_BINDINGS, () => false)
}

function heldPatternOf (rule: ResourceRule, bindings: Bindings, isFree: IsFree): HeldPattern {
  if (constant.has(rule)) return constant.get(rule)!
  const { beneath, generous } = rule.pattern
  const steps = rule.pattern.steps.map((step): Slot[] => {
    if (isVariable(step) && isFree(step, bindings.valuesOf(step))) return [{ ...ANY, variable: step }]
    const covered = coveredByStep(step, bindings, generous)
    if ('kind' in covered) return [{ text: covered.text, open: true }]
    return Array.from(covered, text => ({ text, open: false }))
  })
  const free = steps.flatMap(([slot]) => slot?.variable ?? [])
  const pattern = { rule, steps, beneath, free, key: JSON.stringify([steps, beneath]) }
  if (!rule.pattern.steps.some(isVariable)) constant.set(rule, pattern)
  return pattern
}
