import type { Dialect } from './dialect.js'
import { separated, sql } from './fragment.js'
import type { Fragment } from './fragment.js'

/** A longer list is sent as one parameter, in JSON. */
const MOST_PLACEHOLDERS = 100

const asIs = (item: Fragment): Fragment => item
/** An expression that is not a plain column is never equal to the text of its number. */
const asInteger = (item: Fragment): Fragment => sql`CAST(${item} AS INTEGER)`

function isIn (subject: Fragment, values: ReadonlyArray<string | number>, cast = asIs): Fragment {
  // SQLite may read a fraction in JSON as the number next to it.
  const isExactInJson = values.every(value => typeof value === 'string' || Number.isSafeInteger(value))
  if (values.length > MOST_PLACEHOLDERS && isExactInJson) {
    return sql`${subject} IN (SELECT ${cast('value')} FROM json_each(${{ value: JSON.stringify(values) }}))`
  }
  return sql`${subject} IN (${separated(values.map(value => cast({ value })), ', ')})`
}

export const sqlite: Dialect = {
  placeholder: () => '?',
  mostParameters: 32_766,

  bytesOf: column => sql`(CAST(${column} AS TEXT) COLLATE BINARY)`,
  text: value => ({ value }),
  position: 'instr',
  textIn: isIn,
  // The first test goes by the column's collation, so it may take in more rows.
  indexed: (column, values, type, exact) => {
    return sql`${isIn(column, values, type === 'integer' ? asInteger : asIs)} AND ${exact}`
  },

  startFold: bytes => sql`lower(${bytes})`,
  lowersAscii: true,
  decomposes: false,

  number: value => ({ value }),
  numberIn: isIn,
  booleanIn: (column, values) => isIn(column, values.map(Number))
}
