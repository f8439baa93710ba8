import { isThenable } from '../helpers.js'

// A field's schema from zod, Valibot, ArkType or another library that follows https://standardschema.dev.

export interface StandardSchema {
  '~standard': {
    vendor: string
    validate: (value: unknown) => unknown
    jsonSchema?: { input: (options: { target: string, libraryOptions?: object }) => object }
  }
  _zod?: { run?: (payload: object, context: object) => unknown }
}

export function isStandard (schema: unknown): schema is StandardSchema {
  return typeof (schema as Partial<StandardSchema> | undefined)?.['~standard']?.validate === 'function'
}

/** At once and unchanged, so that a coercion or a trim cannot carry a value past a deny rule. */
export function passesUnchanged (schema: StandardSchema, value: unknown): boolean {
  const result = validate(schema, value)
  return typeof result === 'object' && result.value === value
}

/** What a schema makes of a value. A throw counts as a refusal. */
export function validate (schema: StandardSchema, value: unknown): { value?: unknown } | 'refused' | 'async' {
  try {
    // zod 4's `validate` starts an async refinement and drops its promise, whose rejection would end the process.
    if (isPending(schema._zod?.run?.({ value, issues: [] }, { async: true }))) return 'async'
    const result = schema['~standard'].validate(value) as { issues?: unknown, value?: unknown }
    if (isPending(result)) return 'async'
    return result.issues === undefined ? result : 'refused'
  } catch {
    return 'refused'
  }
}

/** Nobody will wait for it, so its rejection is handled here. */
function isPending (result: unknown): boolean {
  if (isThenable(result)) result.then(undefined, () => {})
  return isThenable(result)
}
