import type { Term } from '../policy/field.js'
import type { ObjectRule } from '../policy/model.js'
import type { Pattern, Step } from '../policy/pattern.js'
import type { Bindings, Variable } from '../policy/variable.js'

/** Every variable is missing. */
export const NO_BINDINGS: Bindings = { valuesOf: () => undefined }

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
  return [...fields.values()].flat().flatMap(variablesInTerm)
}

function variablesInTerm (term: Term): Variable[] {
  if (term.kind === 'range') return [term.from, term.to].filter(end => typeof end === 'object')
  return term.kind === 'variable' ? [term] : []
}
