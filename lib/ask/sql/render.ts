import { EDGES } from '../../guard/rules/field.js'
import type { Condition } from '../filter/condition.js'
import { NO_SEGMENTS } from '../filter/domain.js'
import type { Column } from './column.js'
import { NEVER, bytesOf, compare } from './comparison.js'
import type { ComparedWith, Dialect } from './dialect.js'
import { joined, sql, type Fragment } from './fragment.js'

// The whole is true or false, never NULL. Where a field admits null, each test of it says what NULL gives. Where it
// does not, the row has failed `fitting` already.

const ALWAYS = '1 = 1'
const TIME = /^\d{4}-\d\d-\d\dt/i

/** One bracketed expression: the row meets the condition, and its values fit. */
export function render (condition: Condition, columns: readonly Column[], dialect: Dialect): Fragment {
  if (condition === false) return `(${NEVER})`
  const parts = condition === true ? [] : [expression(condition, columns, true, dialect)]
  for (const column of columns) parts.push(...fitting(column, condition, dialect))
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
function fitting (column: Column, condition: Condition, dialect: Dialect): Fragment[] {
  const { name: field, types, listed, barred } = column.domain
  const parts: Fragment[] = column.isNullable ? [] : [`${column.sql} IS NOT NULL`]
  parts.push(holdsItsKind(column, condition, dialect))
  if (types.length === 0) parts.push(expression({ field, in: listed }, [column], false, dialect))
  // No integer, UUID or time is spelt with a character that is barred.
  if (barred === undefined || column.type !== undefined) return parts

  const bytes = bytesOf(column, dialect)
  const faults = barred.map(character => sql`${dialect.position}(${bytes}, ${dialect.text(character)}) > 0`)
  return [...parts, sql`(NOT ${joined([dialect.textIn(bytes, NO_SEGMENTS), ...faults], ' OR ')})`]
}

/** A database compares almost anything: MySQL takes 'Y' for 0, and PostgreSQL sorts NaN above every number. */
function holdsItsKind (column: Column, condition: Condition, dialect: Dialect): string {
  const kind = column.type ?? column.holds
  if (kind === 'string') return dialect.holdsText(column.sql, comparedWith(column, condition))

  const tests = [dialect.holds[kind](column.sql)]
  if (kind === 'number' && column.domain.isInteger) tests.push(dialect.isWhole(dialect.doubleOf(column.sql)))
  // COALESCE also keeps a planner from expecting that few rows will pass.
  return `(${column.sql} IS NULL OR COALESCE(${tests.join(' AND ')}, FALSE))`
}

function comparedWith ({ domain }: Column, condition: Condition): ComparedWith {
  const values = valuesFor(domain.name, condition).filter(value => typeof value === 'string')
  if (values.length === 0) return 'nothing'
  return values.some(value => TIME.test(value)) ? 'time' : 'text'
}

function valuesFor (field: string, condition: Condition): readonly unknown[] {
  if (typeof condition === 'boolean') return []
  if ('and' in condition) return condition.and.flatMap(part => valuesFor(field, part))
  if ('or' in condition) return condition.or.flatMap(part => valuesFor(field, part))
  if ('not' in condition) return valuesFor(field, condition.not)
  if (condition.field !== field) return []
  if ('in' in condition) return condition.in
  return 'prefix' in condition ? [condition.prefix] : EDGES.map(edge => condition[edge])
}
