import type { Dialect } from './dialect.js'
import { sql } from './fragment.js'
import type { Parameter } from './fragment.js'

const CASTS = { integer: '::bigint[]', uuid: '::uuid[]' }

/** An array's literal is one parameter however long it is, and no query builder spreads it. */
function array (items: ReadonlyArray<string | number | boolean>): Parameter {
  return { value: `{${items.join()}}` }
}

function textArray (values: readonly string[]): Parameter {
  return array(values.map(value => `"${value.replace(/["\\]/g, '\\$&')}"`))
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
    // With no cast, the array takes the column's own type, such as citext.
    const cast = type === undefined ? '' : CASTS[type]
    // The planner cannot see into COALESCE. Otherwise it would count one restriction twice, and expect too few rows.
    return sql`${column} = ANY(${textArray(values)}${cast}) AND COALESCE(${exact}, FALSE)`
  },

  startFold: bytes => sql`lower(normalize(${bytes}, NFD))`,
  lowersAscii: true,
  decomposes: true,

  number: value => sql`${{ value }}::${typeOf([value])}`,
  numberIn: (column, values) => sql`${column} = ANY(${array(values)}::${typeOf(values)}[])`,
  booleanIn: (column, values) => sql`${column} = ANY(${array(values)}::boolean[])`
}
