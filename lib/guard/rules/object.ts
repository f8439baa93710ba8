import { testOf } from './schema.js'

/** In a check, leaves a field unchecked. */
export const DUMMY: unique symbol = Symbol('DUMMY')

/** What a check may find in a field. */
export type FieldContent = string | number | boolean | null

/** An authorisation object: a name, and a JSON Schema or a Standard Schema for each field. */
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
    else this.values = byName(object, inOrder(fieldsOf(object), values))
  }
}

/** An object's fields in order, each with the test of its schema. */
export type FieldList = ReadonlyArray<{ name: string, accepts: (value: unknown) => boolean }>

const fieldLists = new WeakMap<ObjectDefinition, FieldList>()

export function fieldsOf (object: ObjectDefinition): FieldList {
  let fields = fieldLists.get(object)
  if (fields === undefined) {
    fields = Object.entries(object.fields).map(([name, schema]) => ({ name, accepts: testOf(schema) }))
    fieldLists.set(object, fields)
  }
  return fields
}

/** A check's values in the order of the fields. Each is read once, and nothing else is kept of what the app gave. */
export function inOrder (fields: FieldList, given: unknown): unknown[] {
  const values = new Array<unknown>(fields.length)
  for (let index = 0; index < fields.length; index++) {
    values[index] = (given as Record<string, unknown> | undefined)?.[fields[index]!.name]
  }
  return values
}

export function byName (object: ObjectDefinition, values: readonly unknown[]): Record<string, unknown> {
  return Object.fromEntries(fieldsOf(object).map(({ name }, index) => [name, values[index]]))
}

/** Whether a field with this schema may hold the value. */
export function accepts (schema: object, value: unknown): value is FieldContent {
  return testOf(schema)(value)
}
