import { accepts } from '../../guard/rules/object.js'
import { isStandard, type StandardSchema } from '../../guard/rules/standard-schema.js'
import { FRACTIONS, INTEGERS, acceptsAny, dateFormOf } from './samples.js'

const known = new WeakMap<object, object>()

/** A field's schema as JSON Schema. Of a Standard Schema that gives none, only what can be tried is known. */
export function jsonSchemaOf (schema: object): object {
  if (!isStandard(schema)) return schema
  if (!known.has(schema)) known.set(schema, withGuesses(givenJsonSchemaOf(schema) ?? anyTypeOf(schema), schema))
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

function anyTypeOf (schema: object): object {
  const type = ['string', 'number']
  if (accepts(schema, true) || accepts(schema, false)) type.push('boolean')
  if (accepts(schema, null)) type.push('null')
  return { type }
}

/**
 * Adds whether samples show that a field holds integers or dates, which decides how a rule's variables are read. These
 * keys are only annotations, so the commands, which get them from the manifest, never refuse a value because of a guess.
 */
function withGuesses (json: { type?: unknown }, schema: object): object {
  if ('enum' in json || json.type === 'integer') return json
  if (acceptsAny(schema, FRACTIONS)) return json
  if (acceptsAny(schema, INTEGERS)) return { ...json, 'x-integers': true }
  const dates = dateFormOf(schema)
  return dates === undefined ? json : { ...json, 'x-dates': dates }
}

/** For a fault. */
export function schemaInWords (schema: object): string {
  if (!isStandard(schema)) return JSON.stringify(schema)
  const given = givenJsonSchemaOf(schema)
  const start = `which is ${schema['~standard'].vendor}'s and must pass the value unchanged`
  return given === undefined ? start : `${start}: ${JSON.stringify({ ...given, $schema: undefined })}`
}
