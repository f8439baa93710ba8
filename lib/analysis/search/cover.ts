import { bindingsOf } from '../../decision/subject.js'
import type { Subject } from '../../decision/subject.js'
import type { Part } from '../../decision/template.js'
import type { ResourceRule } from '../../policy/model.js'
import { fold } from '../../policy/text.js'
import type { Bindings, Variable } from '../../policy/variable.js'
import { NO_BINDINGS, isVariable } from '../variables.js'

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
export interface Shape {
  rule?: ResourceRule
  /** The alternatives at each position. */
  steps: Slot[][]
  beneath: boolean
  /** The variables whose values are the search's to choose. */
  free: Variable[]
  /** Shapes with the same key cover the same resources. */
  key: string
}

/** Whether a variable's value is the search's to choose, given the values that the policy has for it. */
export type IsFree = (variable: Variable, values: readonly string[] | undefined) => boolean

export const ANY: Slot = { text: '', open: true }
export const EVERYTHING: Shape = { steps: [], beneath: true, free: [], key: 'everything' }

const constant = new WeakMap<ResourceRule, Shape>()

export function shapesOf (subject: Subject, isFree: IsFree): Shape[] {
  return subject.inForce.flatMap(holding => {
    const bindings = bindingsOf(subject, holding)
    return holding.role.resourceRules.map(rule => shapeOf(rule, bindings, isFree))
  })
}

/** A deny rule's shape at its widest. */
export function unbound (rule: ResourceRule): Shape {
  return shapeOf(rule, NO_BINDINGS, () => false)
}

function shapeOf (rule: ResourceRule, bindings: Bindings, isFree: IsFree): Shape {
  if (constant.has(rule)) return constant.get(rule)!
  const { beneath, generous } = rule.pattern
  const steps = rule.pattern.steps.map((step): Slot[] => {
    if (typeof step === 'string') return [{ text: step, open: false }]
    if (step.kind !== 'variable') return [step.kind === 'any' ? ANY : { text: step.text, open: true }]
    const values = bindings.valuesOf(step)
    if (isFree(step, values)) return [{ ...ANY, variable: step }]
    return values?.map(value => ({ text: generous ? fold(value) : value, open: false })) ?? (generous ? [ANY] : [])
  })
  const shape = { rule, steps, beneath, free: steps.flatMap(([slot]) => slot?.variable ?? []), key: JSON.stringify([steps, beneath]) }
  if (!rule.pattern.steps.some(isVariable)) constant.set(rule, shape)
  return shape
}
