import { INTEGER, UUID } from '../filter/stored.js'
import type { Column } from './column.js'
import type { ComparedWith, Dialect } from './dialect.js'
import { narrowed, sql, type Fragment, type Parameter } from './fragment.js'

const NEEDS_ESCAPE = /["\\]/
/** Every column of the type `integer` can take the one, and of `uuid` the other. */
const KEYS = [/^\d{1,9}$/, new RegExp(UUID)]

const NOT_SCALAR = 'json|jsonb|%[[]]|bytea|interval|point|circle'
const SPELT_OTHERWISE = `${NOT_SCALAR}|timestamp with%|inet|real|double precision`
/** The types whose cast to text is not what pg reads, as patterns for SIMILAR TO. */
const NOT_TEXT = { nothing: NOT_SCALAR, text: SPELT_OTHERWISE, time: `${SPELT_OTHERWISE}|date` }

/** An array's literal is one parameter however long it is, and no query builder spreads it. */
function array (items: ReadonlyArray<number | boolean>): Parameter {
  return { value: `{${items.join()}}` }
}

function textArray (values: readonly string[]): Parameter {
  const items = values.some(value => NEEDS_ESCAPE.test(value)) ? values.map(escaped) : values
  return { value: `{"${items.join('","')}"}` }
}

function escaped (value: string): string {
  return value.replace(/["\\]/g, '\\$&')
}

/** An index on a column of integers serves `bigint`, but not `numeric`. */
function typeOf (values: readonly number[]): string {
  return values.every(Number.isSafeInteger) ? 'bigint' : 'numeric'
}

function fits64Bits (digits: string): boolean {
  return digits.length < 19 || BigInt.asIntN(64, BigInt(digits)) === BigInt(digits)
}

function indexed ({ sql: column, type, domain }: Column, values: readonly string[], exact: Fragment): Fragment {
  const list = textArray(values)
  // Integers and UUIDs have no collation, and a column of text cannot be compared with them.
  if (type === 'uuid') return sql`${column} = ANY(${list}::uuid[])`
  if (type === 'integer') return sql`${column} = ANY(${list}::${values.every(fits64Bits) ? 'bigint' : 'numeric'}[])`

  // With no cast, the array takes the column's own type, such as citext, and a value of another type is an error.
  // A parameter meets such values: to `/orders/:id`, a rule for `/orders/export` names the id "export".
  const isParameter = domain.barred !== undefined
  const takesOwnType = !isParameter || KEYS.some(key => values.every(value => key.test(value)))
  return narrowed(takesOwnType ? sql`${column} = ANY(${list})` : sql`${column}::text = ANY(${list}::text[])`, exact)
}

/** CASE gives a domain's base type. It also lets the planner ask once, and not for each row. */
function columnType (column: string): string {
  return `pg_typeof(CASE WHEN FALSE THEN ${column} END)`
}

/** It is cheap, so it goes before a dear test that these types would always pass. */
function isOfType (column: string, types: string): string {
  return `${columnType(column)} = ANY('{${types}}'::regtype[])`
}

/** SQL cannot throw, but a cast that fails shows its text. */
function holdsText (column: string, comparedWith: ComparedWith): string {
  const type = columnType(column)
  const isUsual = isOfType(column, 'text,varchar,integer,bigint,uuid')
  const isText = `${type}::text NOT SIMILAR TO '${NOT_TEXT[comparedWith]}'`
  const failure = `('toSql() needs a type, or an expression that gives text, for a column of ' || ${type})::boolean`
  return `CASE WHEN ${isUsual} OR ${isText} THEN TRUE ELSE ${failure} END`
}

/**
 * COALESCE makes a date a timestamp. The time since the epoch owes nothing to the session's zone.
 * Before version 17, PostgreSQL cannot subtract from infinity.
 */
function utcOf (column: string): string {
  const time = `COALESCE(${column}, NULL::timestamp)`
  return `CASE WHEN NOT isfinite(${time}) THEN 'infinity' ELSE 'epoch'::timestamp + (${time} - 'epoch') END`
}

/** By way of text, a 4-byte float is the number that it is read as. */
const doubleOf = (column: string): string => `${column}::text::float8`

export const postgres: Dialect = {
  placeholder: position => `$${position}`,
  mostParameters: 65_535,

  holdsText,
  holds: {
    integer: column => `(${isOfType(column, 'integer,bigint')} OR ${column}::text COLLATE "C" ~ '${INTEGER}')`,
    uuid: column => `(${isOfType(column, 'uuid')} OR ${column}::text COLLATE "C" ~* '${UUID}')`,
    timestamp: column => `${utcOf(column)} BETWEEN '0001-01-01' AND '9999-12-31 23:59:59.999999'`,
    number: column => `${doubleOf(column)} NOT IN ('NaN', 'Infinity', '-Infinity')`,
    // No other type can be compared with a boolean.
    boolean: () => 'TRUE'
  },

  isoOf: column => `to_char(${utcOf(column)}, 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`,
  bytesOf: column => `(${column}::text COLLATE "C")`,
  text: value => sql`${{ value }}::text`,
  position: 'strpos',
  textIn: (bytes, values) => sql`${bytes} = ANY(${textArray(values)}::text[])`,
  indexed,

  startFold: bytes => sql`lower(normalize(${bytes}, NFD))`,
  lowersAscii: true,
  decomposes: true,

  doubleOf,
  isWhole: double => `${double} = floor(${double})`,
  number: value => sql`${{ value }}::${typeOf([value])}`,
  numberIn: (column, values) => sql`${column} = ANY(${array(values)}::${typeOf(values)}[])`,
  doubleIn: (double, values) => sql`${double} = ANY(${array(values)}::float8[])`,
  booleanIn: (column, values) => sql`${column} = ANY(${array(values)}::boolean[])`
}
