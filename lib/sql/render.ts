import type { Condition } from '../decision/filter/condition.js'
import { NO_SEGMENTS } from '../decision/filter/domain.js'
import type { Column } from './column.js'
import { NEVER, compare } from './comparison.js'
import type { Dialect } from './dialect.js'
import { joined, sql } from './fragment.js'
import type { Fragment } from './fragment.js'

// The whole is true or false, never NULL. Where a field admits null, each test of it says what NULL gives. Where it
// does not, the row has failed `fitting` already.

const ALWAYS = '1 = 1'

/** One bracketed expression: the row meets the condition, and its values fit. */
export function render (condition: Condition, columns: readonly Column[], dialect: Dialect): Fragment {
  if (condition === false) return `(${NEVER})`
  const parts = condition === true ? [] : [expression(condition, columns, true, dialect)]
  for (const column of columns) parts.push(...fitting(column, dialect))
  return parts.length === 0 ? `(${ALWAYS})` : joined(parts, ' AND ')
}

function expression (given: Condition, columns: readonly Column[], isSought: boolean, dialect: Dialect): Fragment {
  // A condition has `true` or `false` only as its whole.
  const condition = given as Exclude<Condition, boolean>
  const inner = (part: Condition): Fragment => expression(part, columns, isSought, dialect)
  if ('and' in condition) return joined(condition.and.map(inner), ' AND ')
  if ('or' in condition) return joined(condition.or.map(inner), ' OR ')
  if ('not' in condition) return sql`(NOT ${expression(condition.not, columns, !isSought, dialect)})`

  const column = columns.find(({ domain }) => domain.name === condition.field)!
  const test = compare(condition, column, isSought, dialect)
  if (!column.isNullable) return sql`(${test})`
  if ('in' in condition && condition.in.includes(null)) return sql`(${column.sql} IS NULL OR ${test})`
  return sql`(${column.sql} IS NOT NULL AND ${test})`
}

/** What a column must hold for its row to be in any filter. */
function fitting (column: Column, dialect: Dialect): Fragment[] {
  const { name: field, types, listed, barred } = column.domain
  const parts: Fragment[] = column.isNullable ? [] : [`${column.sql} IS NOT NULL`]
  if (types.length === 0) parts.push(expression({ field, in: listed }, [column], false, dialect))
  if (column.type === 'integer') return parts

  const bytes = dialect.bytesOf(column.sql)
  // A UUID that is kept as 16 bytes has not the text that a deny rule names.
  if (column.type === 'uuid') return [...parts, sql`COALESCE(length(${bytes}) = 36, TRUE)`]
  if (barred === undefined) return parts

  const faults = barred.map(character => sql`${dialect.position}(${bytes}, ${dialect.text(character)}) > 0`)
  return [...parts, sql`(NOT ${joined([dialect.textIn(bytes, NO_SEGMENTS), ...faults], ' OR ')})`]
}
