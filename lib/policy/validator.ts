import type { Check } from 'typebox/schema'

let check: typeof Check | undefined

/**
 * Loads TypeBox's validator, which takes as long as importing Fastify. Only the fields of authorisation objects
 * need it, so whoever has such objects calls this before compiling a policy or judging a check.
 */
export async function loadValidator (): Promise<void> {
  check = (await import('typebox/schema')).Check
}

export function fits (schema: object, value: unknown): boolean {
  return check!(schema, value)
}
