import type { Dialect } from './dialect.js'
import { separated, sql, type Fragment } from './fragment.js'

/** A longer list is sent as one parameter, in JSON. */
const MOST_PLACEHOLDERS = 100
const UUID_GLOB = [8, 4, 4, 4, 12].map(digits => '[0-9a-f]'.repeat(digits)).join('-')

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

/** `|| ''` sheds a column's collation, but not one that is spelt out. COLLATE does, but then no index serves an OR. */
function bytesOf (column: string): string {
  const shed = /\bcollate\b/i.test(column) ? 'COLLATE BINARY' : "|| ''"
  return `(CAST(${column} AS TEXT) ${shed})`
}

/** SQLite rounds to a millisecond, and JavaScript drops the further digits. */
function isoOf (column: string): string {
  const cut = `substr(${column}, 1, 23) || ltrim(substr(${column}, 24), '0123456789')`
  const time = `CASE WHEN ${column} GLOB '*.[0-9][0-9][0-9][0-9]*' THEN ${cut} ELSE ${column} END`
  return `strftime('%Y-%m-%dT%H:%M:%fZ', ${time})`
}

/** The real number 7 would be spelt `7.0`. */
function holdsText (column: string): string {
  return `typeof(${column}) IN ('text', 'integer', 'null')`
}

/** A comparison with a cast turns text into a number only if all of it spells one. 9e999 is infinity. */
function holdsNumber (column: string): string {
  return `${column} = CAST(${column} AS NUMERIC) AND abs(CAST(${column} AS REAL)) < 9e999`
}

export const sqlite: Dialect = {
  placeholder: () => '?',
  mostParameters: 32_766,

  holdsText: (column, comparedWith) => comparedWith === 'nothing' ? `typeof(${column}) <> 'blob'` : holdsText(column),
  holds: {
    integer: column => `${holdsText(column)} AND ${bytesOf(column)} = CAST(CAST(${column} AS INTEGER) AS TEXT)`,
    uuid: column => `${holdsText(column)} AND lower(${column}) GLOB '${UUID_GLOB}'`,
    // strftime would also take a number of days, a time of day, and the word "now".
    timestamp: column => `${holdsText(column)} AND ${column} LIKE '____-__-__%' AND ${isoOf(column)} IS NOT NULL`,
    number: holdsNumber,
    boolean: holdsNumber
  },

  isoOf,
  bytesOf,
  text: value => ({ value }),
  position: 'instr',
  textIn: isIn,
  // The first test goes by the column's collation, so it may take in more rows.
  indexed: ({ sql: column, type }, values, exact) => {
    return sql`${isIn(column, values, type === 'integer' ? asInteger : asIs)} AND ${exact}`
  },

  startFold: bytes => sql`lower(${bytes})`,
  lowersAscii: true,
  decomposes: false,

  doubleOf: column => `CAST(${column} AS REAL)`,
  isWhole: double => `${double} = round(${double})`,
  // Without the cast, a column of text would compare it as text.
  number: value => sql`CAST(${{ value }} AS NUMERIC)`,
  numberIn: isIn,
  doubleIn: isIn,
  booleanIn: (column, values) => isIn(column, values.map(Number))
}
