import { isThenable } from '../helpers.js'

// A field's schema from zod, Valibot, ArkType or another library that follows https://standardschema.dev.

export interface StandardSchema {
  '~standard': {
    vendor: string
    validate: (value: unknown) => unknown
    jsonSchema?: { input: (options: { target: string }) => object }
  }
  _zod?: { run?: (payload: object, context: object) => unknown }
}

export function isStandard (schema: unknown): schema is StandardSchema {
  return typeof (schema as Partial<StandardSchema> | undefined)?.['~standard']?.validate === 'function'
}

/** At once and unchanged, so that a coercion or a trim cannot carry a value past a deny rule. */
export function passesUnchanged (schema: StandardSchema, value: unknown): boolean {
  try {
    // zod 4's `validate` starts an async refinement and drops its promise, whose rejection would end the process.
    if (isPending(schema._zod?.run?.({ value, issues: [] }, { async: true }))) return false
    const result = schema['~standard'].validate(value) as { issues?: unknown, value?: unknown }
    return !isPending(result) && result.issues === undefined && result.value === value
  } catch {
    return false
  }
}

/** Nobody will wait for it, so its rejection is handled here. */
function isPending (result: unknown): boolean {
  if (isThenable(result)) result.then(undefined, () => {})
  return isThenable(result)
}
