import { accepts } from '../../guard/rules/object.js'
import { isStandard, type StandardSchema } from '../../guard/rules/standard-schema.js'

const known = new WeakMap<object, object>()

/** A field's schema as JSON Schema. Of a Standard Schema that gives none, only what can be tried is known. */
export function jsonSchemaOf (schema: object): object {
  if (!isStandard(schema)) return schema
  if (!known.has(schema)) known.set(schema, givenJsonSchemaOf(schema) ?? guessOf(schema))
  return known.get(schema)!
}

/** That of its input, since a value fits only unchanged. zod throws for what JSON cannot hold, such as a date. */
export function givenJsonSchemaOf (schema: StandardSchema): object | undefined {
  try {
    return schema['~standard'].jsonSchema?.input({ target: 'draft-2020-12' })
  } catch {
    return undefined
  }
}

function guessOf (schema: object): object {
  const type = ['string', 'number']
  if (accepts(schema, true) || accepts(schema, false)) type.push('boolean')
  if (accepts(schema, null)) type.push('null')
  return { type }
}

/** For a fault. */
export function schemaInWords (schema: object): string {
  if (!isStandard(schema)) return JSON.stringify(schema)
  const given = givenJsonSchemaOf(schema)
  const start = `which is ${schema['~standard'].vendor}'s and must pass the value unchanged`
  return given === undefined ? start : `${start}: ${JSON.stringify({ ...given, $schema: undefined })}`
}
