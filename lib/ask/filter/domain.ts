import { accepts, type FieldContent, type ObjectDefinition } from '../../guard/rules/object.js'
import { isStandard } from '../../guard/rules/standard-schema.js'
import type { ValueType } from '../../guard/rules/variable.js'
import { choicesOf, openTypesOf, takesFractions } from '../../load/policy/branches.js'
import { FRACTIONS, NUMBERS, TEXTS, acceptsAny } from '../../load/policy/samples.js'

/** What a row may hold in one field or parameter. A row that holds anything else is in no filter. */
export interface Domain {
  name: string
  /** The types of which it takes more values than can be listed. */
  types: readonly ValueType[]
  /** All its other values: those of an enum, booleans and null. */
  listed: readonly FieldContent[]
  /** Its numbers are whole. */
  isInteger: boolean
  /** Of a parameter: the characters that it may not hold. Nor may it be one of `NO_SEGMENTS`. */
  barred: readonly string[] | undefined
  /** The value to judge, or `undefined` if what was given does not fit. */
  read: (given: unknown) => FieldContent | undefined
}

export const NO_SEGMENTS = ['', '.', '..']

const SAMPLES = { string: TEXTS, number: NUMBERS }

const domains = new WeakMap<ObjectDefinition, readonly Domain[]>()

/** One for each of an object's fields, in order. */
export function domainsOf (object: ObjectDefinition): readonly Domain[] {
  let known = domains.get(object)
  if (known === undefined) {
    known = Object.entries(object.fields).map(([name, schema]) => fieldDomain(name, schema))
    domains.set(object, known)
  }
  return known
}

function fieldDomain (name: string, schema: object): Domain {
  const types = typesOf(schema)
  const candidates = new Set([...choicesOf(schema), true, false, null])
  const listed = [...candidates]
    .filter(value => accepts(schema, value))
    .filter(value => !types.includes(typeof value as ValueType))
  const isInteger = !takesFractions(schema) && !(isStandard(schema) && acceptsAny(schema, FRACTIONS))

  function read (given: unknown): FieldContent | undefined {
    // A condition is right only for the values of this domain, so it must not be asked about any other.
    return accepts(schema, given) && (types.includes(typeof given as ValueType) || listed.includes(given)) ? given : undefined
  }
  return { name, types, listed, isInteger, barred: undefined, read }
}

/** The types of which a field takes more values than it lists. */
function typesOf (schema: object): ValueType[] {
  const named = openTypesOf(schema)
  const declared: ValueType[] = []
  if (named.includes('string')) declared.push('string')
  if (named.includes('number') || named.includes('integer')) declared.push('number')
  if (!isStandard(schema)) return declared

  // Metadata, as in `z.string().meta({ enum: ['open'] })`, changes the JSON Schema but not what the schema accepts.
  const choices = choicesOf(schema)
  const found = (['string', 'number'] as const).filter(type => {
    return acceptsAny(schema, SAMPLES[type].filter(sample => !choices.includes(sample)))
  })
  return found.every(type => declared.includes(type)) ? declared : found
}

/** The domain of a field whose value was given. That value tells the column's type, even if the schema does not. */
export function narrowedTo (value: FieldContent | undefined, domain: Domain): Domain {
  if (value === undefined || value === null) return domain
  if (domain.listed.includes(value)) return { ...domain, types: [], listed: [value] }
  return { ...domain, types: [typeof value as ValueType], listed: [], isInteger: Number.isInteger(value) }
}

/** A parameter is text. A row may give it as a whole number, as a table's key often is. */
export function parameterDomain (name: string, barred: readonly string[]): Domain {
  function read (given: unknown): string | undefined {
    const text = typeof given === 'bigint' || Number.isSafeInteger(given) ? String(given) : given
    if (typeof text !== 'string' || NO_SEGMENTS.includes(text)) return undefined
    return barred.some(character => text.includes(character)) ? undefined : text
  }
  return { name, types: ['string'], listed: [], isInteger: false, barred, read }
}
