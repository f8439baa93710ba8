import { isAscii } from '../../guard/rules/text.js'
import { INTEGER, UUID } from '../filter/stored.js'
import type { ComparedWith, Dialect } from './dialect.js'
import { separated, sql, type Fragment } from './fragment.js'

/** A longer list is sent as one parameter, in JSON. */
const MOST_PLACEHOLDERS = 1000
const NUMBER = '^-{0,1}[0-9]+([.][0-9]+){0,1}(e[-+]{0,1}[0-9]+){0,1}$'
const ZERO_FILLED = '^0[0-9]+([.]|$)'

const bytesOf = (text: Fragment): Fragment => sql`CAST(CONVERT(${text} USING utf8mb4) AS BINARY)`
const parameter = (value: string | number): Fragment => ({ value })

function isIn (subject: Fragment, items: readonly Fragment[]): Fragment {
  return sql`${subject} IN (${separated(items, ', ')})`
}

function isInJson (subject: Fragment, values: ReadonlyArray<string | number>, type: string): Fragment {
  const table = sql`JSON_TABLE(${parameter(JSON.stringify(values))}, '$[*]' COLUMNS (item ${type} PATH '$'))`
  return sql`${subject} IN (SELECT item FROM ${table} AS items)`
}

function textIn (bytes: Fragment, values: readonly string[]): Fragment {
  if (values.length <= MOST_PLACEHOLDERS) return isIn(bytes, values.map(value => bytesOf({ value })))
  // In hexadecimal, no character set has a say. The length is that of the longest value, so none is cut short.
  const digits = values.map(value => Buffer.from(value).toString('hex').toUpperCase())
  const length = digits.reduce((most, { length }) => Math.max(most, length), 1)
  const type = `VARCHAR(${length}) CHARACTER SET ascii COLLATE ascii_bin`
  return isInJson(sql`CONVERT(LEFT(HEX(${bytes}), ${String(length + 1)}) USING ascii) COLLATE ascii_bin`, digits, type)
}

function numberIn (column: Fragment, values: readonly number[]): Fragment {
  if (values.length <= MOST_PLACEHOLDERS) return isIn(column, values.map(parameter))
  return isInJson(column, values, values.every(Number.isSafeInteger) ? 'BIGINT' : 'DOUBLE')
}

/** MariaDB reads a list of another type than its subject's again for each row. */
function doubleIn (double: Fragment, values: readonly number[]): Fragment {
  if (values.length <= MOST_PLACEHOLDERS) return isIn(double, values.map(parameter))
  return isInJson(double, values, 'DOUBLE')
}

/** The second test is there because `$` also matches before a last line break. */
function matches (column: string, pattern: string): string {
  const text = `CONVERT(${column} USING utf8mb4) COLLATE utf8mb4_bin`
  return `LOWER(${text}) REGEXP '${pattern}' AND ${text} NOT REGEXP '[^!-~]'`
}

/** A string of bytes has that character set too, but a lower coercibility. */
function isNumberOrTime (column: string): string {
  return `(CHARSET(${column}) = 'binary' AND COERCIBILITY(${column}) > 4)`
}

/** A time's text has a space where ISO has a T, and a driver reads a number without its ZEROFILL. */
function holdsText (column: string, comparedWith: ComparedWith): string {
  if (comparedWith === 'nothing') return 'TRUE'
  if (comparedWith === 'time') return `(NOT ${isNumberOrTime(column)})`
  return `COALESCE(NOT (${isNumberOrTime(column)} AND ${matches(column, ZERO_FILLED)}), TRUE)`
}

/** A zero date has no number of days. */
function holdsTime (column: string): string {
  return `${isNumberOrTime(column)} AND CONCAT(${column}) LIKE '____-__-__%' AND TO_DAYS(${column}) IS NOT NULL`
}

/** It must be the digit, or the bit, that it counts as. Any word counts as 0, and a value of an ENUM as its place. */
function holdsBoolean (column: string): string {
  return `CONCAT(${column} + 0, '=', HEX(CONCAT(${column}))) IN ('0=30', '1=31', '0=00', '1=01')`
}

export const mysql: Dialect = {
  placeholder: () => '?',
  mostParameters: 65_535,

  holdsText,
  holds: {
    integer: column => matches(column, INTEGER),
    uuid: column => matches(column, UUID),
    timestamp: holdsTime,
    number: column => matches(column, NUMBER),
    boolean: holdsBoolean
  },

  isoOf: column => `CONCAT(LEFT(DATE_FORMAT(${column}, '%Y-%m-%dT%H:%i:%s.%f'), 23), 'Z')`,
  bytesOf,
  text: value => bytesOf({ value }),
  position: 'INSTR',
  textIn,
  indexed (column, values, exact) {
    // To compare a column with text that its character set lacks is an error.
    if (values.length > MOST_PLACEHOLDERS || !values.every(isAscii)) return exact
    // Given one value, MySQL would put it in the column's place in `exact` too, and so take 7.00 for 7.
    const items = values.length === 1 ? [...values, ...values] : values
    return sql`${isIn(column.sql, items.map(parameter))} AND ${exact}`
  },

  // LOWER does nothing to bytes, and to text it does what the collation says.
  startFold: bytes => bytes,
  lowersAscii: false,
  decomposes: false,

  // By way of text, a value of an ENUM is the number that it spells.
  doubleOf: column => `(CONCAT(${column}) + 0e0)`,
  isWhole: double => `${double} = FLOOR(${double})`,
  number: parameter,
  numberIn,
  doubleIn,
  booleanIn: (column, values) => numberIn(column, values.map(Number))
}
