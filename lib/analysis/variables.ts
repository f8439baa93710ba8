import type { ObjectRule } from '../policy/model.js'
import type { Pattern, Step } from '../policy/pattern.js'
import type { Bindings, Variable } from '../policy/variable.js'

/** Every variable is missing. */
export const NO_BINDINGS: Bindings = { valuesOf: () => undefined }

export const isVariable = (step: Step): step is Variable => typeof step !== 'string' && step.kind === 'variable'
export const isId = (variable: Variable | undefined): boolean => variable?.scope === 'user' && variable.name === 'id'

export function variablesInPattern ({ steps }: Pattern): Variable[] {
  return steps.filter(isVariable)
}

export function variablesInFields ({ fields }: ObjectRule): Variable[] {
  return [...fields.values()].flat().flatMap(term =>
    term.kind === 'range' ? [term.from, term.to].filter(end => typeof end === 'object') : term.kind === 'variable' ? [term] : [])
}
