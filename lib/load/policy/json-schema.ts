import { accepts } from '../../guard/rules/object.js'
import { isStandard, type StandardSchema } from '../../guard/rules/standard-schema.js'
import { FRACTIONS, INTEGERS, NUMBERS, acceptsAny, dateFormOf } from './samples.js'

const known = new WeakMap<object, object>()

/** A field's schema as JSON Schema. Of a Standard Schema that gives none, only what can be tried is known. */
export function jsonSchemaOf (schema: object): object {
  if (!isStandard(schema)) return schema
  if (!known.has(schema)) known.set(schema, givenJsonSchemaOf(schema) ?? guessOf(schema))
  return known.get(schema)!
}

/** That of its input, since a value fits only unchanged. */
export function givenJsonSchemaOf (schema: StandardSchema): object | undefined {
  const { jsonSchema } = schema['~standard']
  const target = 'draft-2020-12'
  // zod throws for what JSON cannot hold, such as a date. Valibot also throws for an action such as `brand` or `trim`,
  // unless it is told to leave those out.
  return attempt(() => jsonSchema?.input({ target })) ??
    attempt(() => usablePartOf(jsonSchema!.input({ target, libraryOptions: { errorMode: 'ignore' } })))
}

function attempt (convert: () => object | undefined): object | undefined {
  try {
    return convert()
  } catch {
    return undefined
  }
}

/** A pattern may have lost its flags, and would then refuse values that fit. With no keyword left, nothing is known. */
function usablePartOf (schema: object): object | undefined {
  const kept = JSON.parse(JSON.stringify(schema, (key, value) => key === 'pattern' ? undefined : value)) as object
  return Object.keys(kept).some(key => key !== '$schema') ? kept : undefined
}

/**
 * The keys that start with `x-` say how a rule's variables must be read. They are only annotations, so the commands,
 * which get this from the manifest, never refuse a rule's value because of a guess.
 */
function guessOf (schema: object): object {
  const type = ['string', 'number']
  if (accepts(schema, true) || accepts(schema, false)) type.push('boolean')
  if (accepts(schema, null)) type.push('null')

  if (acceptsAny(schema, INTEGERS) && !acceptsAny(schema, FRACTIONS)) return { type, 'x-integers': true }
  const dates = acceptsAny(schema, NUMBERS) ? undefined : dateFormOf(schema)
  return dates === undefined ? { type } : { type, 'x-dates': dates }
}

/** For a fault. */
export function schemaInWords (schema: object): string {
  if (!isStandard(schema)) return JSON.stringify(schema)
  const given = givenJsonSchemaOf(schema)
  const start = `which is ${schema['~standard'].vendor}'s and must pass the value unchanged`
  return given === undefined ? start : `${start}: ${JSON.stringify({ ...given, $schema: undefined })}`
}
