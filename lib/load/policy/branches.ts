import type { DateForm } from '../../guard/rules/variable.js'
import { jsonSchemaOf } from './json-schema.js'

// What a field's schema says of its values, for faults, warnings and filters. Whether a value fits is not decided here,
// but in guard/rules/schema.ts.

/** One alternative of a schema. Every value that fits the schema fits one of its branches. */
export interface Branch {
  types: string[]
  /** All its values, if it lists them. */
  choices: unknown[] | undefined
  format: unknown
}

interface JsonSchema {
  type?: string | string[] | undefined
  format?: unknown
  const?: unknown
  enum?: unknown[]
  anyOf?: JsonSchema[]
  oneOf?: JsonSchema[]
  $ref?: string
  $defs?: Record<string, JsonSchema>
  /** These two are what json-schema.ts has guessed. */
  'x-integers'?: unknown
  'x-dates'?: unknown
}

export function branchesOf (field: object): Branch[] {
  return branchesIn(jsonSchemaOf(field))
}

/** `outer` has the type and the format of the union that this schema is an alternative of. */
function branchesIn (schema: JsonSchema, outer: JsonSchema = {}): Branch[] {
  const { $ref = '', $defs = {}, ...keywords } = schema
  // zod refers to a schema that has an id, and puts what was added to it, such as `.int()`, beside the reference.
  // The name is escaped as in RFC 6901, 4. Each definition is followed once, so a circle ends.
  const name = $ref.replace('#/$defs/', '').replaceAll('~1', '/').replaceAll('~0', '~')
  const { [name]: meant, ...others } = $defs
  if ($ref.startsWith('#') && meant !== undefined) return branchesIn({ $defs: others, ...meant, ...keywords }, outer)

  const { type = outer.type, format = outer.format } = schema
  const alternatives = schema.anyOf ?? schema.oneOf
  if (alternatives !== undefined) return alternatives.flatMap(each => branchesIn({ $defs, ...each }, { type, format }))
  const choices = 'const' in schema ? [schema.const] : schema.enum
  const types = type ?? choices?.map(choice => typeof choice) ?? ['string', 'number']
  return [{ types: [types].flat(), choices, format }]
}

export function choicesOf (schema: object): unknown[] {
  return branchesOf(schema).flatMap(({ choices = [] }) => choices)
}

/** The types of which the schema takes more values than it lists. */
export function openTypesOf (schema: object): string[] {
  return branchesOf(schema).flatMap(({ types, choices }) => choices === undefined ? types : [])
}

export function takesFractions (schema: object): boolean {
  const isFraction = (value: unknown): boolean => typeof value === 'number' && !Number.isInteger(value)
  return openTypesOf(schema).includes('number') || choicesOf(schema).some(isFraction)
}

/** Whether a field holds amounts, in which `1.50` is 1.5. Other numbers may be ids. */
export function holdsAmounts (schema: object): boolean {
  return takesFractions(schema) && (jsonSchemaOf(schema) as JsonSchema)['x-integers'] !== true
}

/** `undefined` unless all of the field's values, but for null, are dates or times. */
export function dateFormIn (schema: object): DateForm | undefined {
  const branches = branchesOf(schema).filter(({ types }) => types.some(type => type !== 'null'))
  if (branches.every(({ format }) => format === 'date' || format === 'date-time')) return 'utc'
  // A listed value, such as "never" beside the dates, may well end a range.
  if (branches.some(({ choices }) => choices !== undefined)) return undefined
  const guess = (jsonSchemaOf(schema) as JsonSchema)['x-dates']
  return guess === 'utc' || guess === 'local' ? guess : undefined
}
