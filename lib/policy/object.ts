import { fits } from './validator.js'

/** In a check, leaves a field unchecked. */
export const DUMMY: unique symbol = Symbol('DUMMY')

/** What a check may find in a field. */
export type FieldContent = string | number | boolean

/** An authorisation object: a name, and a JSON Schema for each field. */
export interface ObjectDefinition {
  readonly name: string
  readonly fields: Readonly<Record<string, object>>
}

/** A demand that a user holds an object with some values: constant ones, or ones computed from a request. */
export class Check {
  readonly object: ObjectDefinition
  readonly values: Readonly<Record<string, unknown>> | undefined
  readonly compute: ((request: unknown) => unknown) | undefined

  constructor (object: ObjectDefinition, values: unknown) {
    this.object = object
    if (typeof values === 'function') this.compute = values as (request: unknown) => unknown
    else this.values = valuesFor(object, values)
  }
}

/** A copy of the object's own fields among the values, so that each is read once and nothing else is kept. */
export function valuesFor (object: ObjectDefinition, values: unknown): Record<string, unknown> {
  const given = Object(values) as Record<string, unknown>
  return Object.fromEntries(Object.keys(object.fields).map(field => [field, given[field]]))
}

export function accepts (schema: object, value: unknown): value is FieldContent {
  return (typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)) && fits(schema, value)
}
