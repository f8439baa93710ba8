import type { Dialect } from './dialect.js'
import { separated, sql } from './fragment.js'
import type { Fragment } from './fragment.js'

/** A longer list is sent as one parameter, in JSON. */
const MOST_PLACEHOLDERS = 100

function isIn (subject: Fragment, values: ReadonlyArray<string | number>): Fragment {
  // SQLite may read a fraction in JSON as the number next to it.
  const isExactInJson = values.every(value => typeof value === 'string' || Number.isSafeInteger(value))
  if (values.length > MOST_PLACEHOLDERS && isExactInJson) {
    return sql`${subject} IN (SELECT value FROM json_each(${{ value: JSON.stringify(values) }}))`
  }
  return sql`${subject} IN (${separated(values.map(value => ({ value })), ', ')})`
}

export const sqlite: Dialect = {
  placeholder: () => '?',
  mostParameters: 32_766,

  bytesOf: column => sql`(CAST(${column} AS TEXT) COLLATE BINARY)`,
  text: value => ({ value }),
  position: 'instr',
  textIn: isIn,
  indexed: (column, values, _type, exact) => sql`${isIn(column, values)} AND ${exact}`,

  startFold: bytes => sql`lower(${bytes})`,
  lowersAscii: true,
  decomposes: false,

  number: value => ({ value }),
  numberIn: isIn,
  booleanIn: (column, values) => isIn(column, values.map(Number))
}
