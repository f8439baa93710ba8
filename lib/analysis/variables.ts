import { variablesIn } from '../policy/field.js'
import type { ObjectRule } from '../policy/model.js'
import type { Pattern, Step } from '../policy/pattern.js'
import type { Variable } from '../policy/variable.js'

export const isVariable = (step: Step): step is Variable => typeof step !== 'string' && step.kind === 'variable'
export const isId = (variable: Variable | undefined): boolean => variable?.scope === 'user' && variable.name === 'id'

/** The text that a step spells out, whole or as a prefix. A `:name` and a variable have none. */
export function textOfStep (step: Step): string | undefined {
  if (typeof step === 'string') return step
  return step.kind === 'prefix' ? step.text : undefined
}

export function variablesInPattern ({ steps }: Pattern): Variable[] {
  return steps.filter(isVariable)
}

export function variablesInFields ({ fields }: ObjectRule): Variable[] {
  return [...fields.values()].flatMap(variablesIn)
}
