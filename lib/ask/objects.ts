import type { FastifyRequest, RouteGenericInterface } from 'fastify'
import type { Static, TSchema } from 'typebox'
import { InvalidOptions, quote } from '../errors.js'
import { isRecord, type MaybePromise } from '../guard/helpers.js'
import { Check as CheckData, type DUMMY, type ObjectDefinition } from '../guard/rules/object.js'
import { isStandard } from '../guard/rules/standard-schema.js'
import type { FieldValue, ObjectRuleDocument } from '../load/policy/document.js'

// TSchema alone is an empty interface, which a number satisfies too.
type Fields = Record<string, TSchema & object>

/** The part of a Standard Schema, such as zod's, Valibot's or ArkType's, that has its types. */
interface Standard<Input, Output> { '~standard': { types?: { input: Input, output: Output } | undefined } }

/** A value fits only unchanged, so it is the input that counts. That of a coercion is unknown. */
type ValueOf<Schema extends TSchema> = Schema extends Standard<infer Input, infer Output>
  ? unknown extends Input ? Output : Exclude<Input, undefined>
  : Static<Schema>

type OrDummy<Values> = { [Name in keyof Values]: Values[Name] | typeof DUMMY }

/** A value, or `DUMMY`, for every field. */
export type CheckValues<F extends Fields> = OrDummy<{ [Name in keyof F]: ValueOf<F[Name]> }>

type Compute<Values, Request extends RouteGenericInterface> = (request: FastifyRequest<Request>) => MaybePromise<OrDummy<Values>>

type Part<Schema, Key extends string> = Schema extends Record<Key, infer Given extends TSchema>
  ? Given extends Standard<unknown, infer Output> ? Output : Static<Given>
  : unknown

interface RequestOf<Schema> {
  Body: Part<Schema, 'body'>
  Params: Part<Schema, 'params'>
  Querystring: Part<Schema, 'querystring'>
  Headers: Part<Schema, 'headers'>
}

declare const opaque: unique symbol

/** What an object's `check` returns, for `config.authority.checks` and the `checks` option. It is opaque. */
export interface Check { readonly [opaque]: true }

/**
 * An authorisation object: something that a user may hold, with values for its named fields.
 * Leave `Values` to its default. Without it, or with an alias for it, comparing two objects' types
 * takes the compiler through all of TypeBox.
 */
export interface AuthObject<F extends Fields = Fields, Values = { [Name in keyof F]: ValueOf<F[Name]> }> {
  readonly name: string
  readonly fields: F
  // Methods, not properties, so that an object with any fields is an `AuthObject`.
  /** Computed from the validated request, which is typed by the route's schema. The schema serves the types alone. */
  check<const Schema extends object>(schema: Schema, compute: Compute<Values, RequestOf<Schema>>): Check
  /** Computed from the validated request, which is typed by hand. */
  check<Request extends RouteGenericInterface = RouteGenericInterface>(compute: Compute<Values, Request>): Check
  /** Constant. It is judged at onRequest, so it shapes `Allow`. */
  check(values: OrDummy<Values>): Check
  /** A rule for a policy that is written in TypeScript. */
  rule(fields: { [Name in keyof Values]: FieldValue<Values[Name]> }): ObjectRuleDocument
}

/** An authorisation object with any fields. */
export type AnyAuthObject = Pick<AuthObject, 'name' | 'fields'>

const NAME = /^[\p{L}_][\p{L}\p{N}_.:/-]*$/u
const defined = new WeakSet<object>()

/**
 * Declares an authorisation object. Each field holds text, a number, a boolean or null. Its schema is TypeBox's, or
 * a Standard Schema such as zod's.
 *
 * @example
 * const Refund = defineAuthObject('REFUND', { amount: Type.Number(), currency: Type.Enum(['EUR', 'GBP']) })
 */
export function defineAuthObject<const F extends Fields> (name: string, fields: F): AuthObject<F> {
  if (typeof name !== 'string' || !NAME.test(name)) {
    throw new InvalidOptions('the name of an authorisation object must be one word, such as "REFUND"')
  }
  if (!isRecord(fields)) throw new InvalidOptions(`the fields of ${name} must be an object of TypeBox schemas or Standard Schemas`)
  for (const [field, schema] of Object.entries(fields)) {
    const isSchema = isRecord(schema) || isStandard(schema)
    if (!isSchema || ['object', 'array'].includes((schema as { type?: string }).type!)) {
      throw new InvalidOptions(`the field ${quote(field)} of ${name} must be a TypeBox schema, or a Standard Schema, of text, a number or a boolean`)
    }
  }

  const object: AuthObject<F> = Object.freeze({
    name,
    fields: Object.freeze({ ...fields }),
    check (...given: unknown[]): Check {
      const values = given.at(-1)
      const isConstant = given.length === 1 && isRecord(values)
      if (!isConstant && typeof values !== 'function') {
        throw new InvalidOptions(`${name}.check() takes values, a function, or a schema and a function`)
      }
      return new CheckData(object, values) as unknown as Check
    },
    rule: (values: object): ObjectRuleDocument => ({ object: name, fields: values as ObjectRuleDocument['fields'] })
  })
  defined.add(object)
  return object
}

export function isAuthObject (value: unknown): value is ObjectDefinition {
  return defined.has(value as object)
}
