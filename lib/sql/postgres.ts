import type { Dialect } from './dialect.js'
import { sql } from './fragment.js'
import type { Parameter } from './fragment.js'

const CASTS = { integer: '::bigint[]', uuid: '::uuid[]' }
const NEEDS_ESCAPE = /["\\]/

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

export const postgres: Dialect = {
  placeholder: position => `$${position}`,
  mostParameters: 65_535,

  bytesOf: column => sql`(${column}::text COLLATE "C")`,
  text: value => sql`${{ value }}::text`,
  position: 'strpos',
  textIn: (bytes, values) => sql`${bytes} = ANY(${textArray(values)}::text[])`,
  indexed (column, values, type, exact) {
    // Integers and UUIDs have no collation, and a column of text cannot be compared with them.
    if (type !== undefined) return sql`${column} = ANY(${textArray(values)}${CASTS[type]})`
    // With no cast, the array takes the column's own type, such as citext.
    // The planner cannot see into COALESCE. Otherwise it would count one restriction twice, and expect too few rows.
    return sql`${column} = ANY(${textArray(values)}) AND COALESCE(${exact}, FALSE)`
  },

  startFold: bytes => sql`lower(normalize(${bytes}, NFD))`,
  lowersAscii: true,
  decomposes: true,

  number: value => sql`${{ value }}::${typeOf([value])}`,
  numberIn: (column, values) => sql`${column} = ANY(${array(values)}::${typeOf(values)}[])`,
  booleanIn: (column, values) => sql`${column} = ANY(${array(values)}::boolean[])`
}
