import { isAscii } from '../policy/text.js'
import type { Dialect } from './dialect.js'
import { separated, sql } from './fragment.js'
import type { Fragment } from './fragment.js'

/** A longer list is sent as one parameter, in JSON. */
const MOST_PLACEHOLDERS = 1000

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

export const mysql: Dialect = {
  placeholder: () => '?',
  mostParameters: 65_535,

  bytesOf,
  text: value => bytesOf({ value }),
  position: 'INSTR',
  textIn,
  indexed (column, values, _type, exact) {
    // To compare a column with text that its character set lacks is an error.
    if (values.length > MOST_PLACEHOLDERS || !values.every(isAscii)) return exact
    return sql`${isIn(column, values.map(parameter))} AND ${exact}`
  },

  // LOWER does nothing to bytes, and to text it does what the collation says.
  startFold: bytes => bytes,
  lowersAscii: false,
  decomposes: false,

  number: parameter,
  numberIn,
  booleanIn: (column, values) => numberIn(column, values.map(Number))
}
