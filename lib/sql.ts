import type { Filter } from './ask/filter/filter.js'
import { partsOf, selectionOf, type Mapping } from './ask/filter/stored.js'
import { readColumn } from './ask/sql/column.js'
import { cut } from './ask/sql/fragment.js'
import { mysql } from './ask/sql/mysql.js'
import { postgres } from './ask/sql/postgres.js'
import { render } from './ask/sql/render.js'
import { sqlite } from './ask/sql/sqlite.js'
import { InvalidFilter } from './errors.js'
import { isRecord } from './guard/helpers.js'
import { checkKeys } from './load/options.js'

const DIALECTS = { postgres, mysql, sqlite }

interface Options<Row, Given extends PropertyKey> {
  /** `'mysql'` serves MariaDB too. */
  dialect: 'postgres' | 'mysql' | 'sqlite'
  /**
   * An SQL expression for each field or parameter that is taken from the row. Name one that was given to `filter`
   * too, and only rows with that value are selected. An expression is code: never build it from a request.
   * `type` says that a text field or a parameter is kept as an integer, a UUID or a time.
   * A time is compared as the text that `toISOString()` gives.
   */
  columns: Mapping<Row, Given, string | { sql: string, type?: 'integer' | 'uuid' | 'timestamp' }>
  /** The number of PostgreSQL's first placeholder. Default 1. */
  firstParameter?: number
}

/** A filter as one bracketed expression. */
export interface Sql {
  text: string
  values: Array<string | number>
  /** The text, cut at its placeholders, as a template's tag takes it: `sql(strings, ...values)`. */
  strings: TemplateStringsArray
}

/**
 * A filter as SQL, for a `WHERE` clause. It throws where the database cannot be made to compare as a check does.
 *
 * @example
 * const where = toSql(orders, { dialect: 'postgres', columns: { plant: 'o.plant', amount: 'o.amount' } })
 * await pool.query(`SELECT * FROM orders o WHERE ${where.text} ORDER BY id LIMIT 20`, where.values)
 */
export function toSql<Row, Given extends PropertyKey = never> (
  filter: Filter<Row, Given>, options: Options<NoInfer<Row>, NoInfer<Given>>
): Sql {
  const parts = partsOf(filter, 'toSql()')
  checkKeys('toSql()', options, ['dialect', 'columns', 'firstParameter'])
  const { dialect: name, columns, firstParameter = 1 } = options
  if (!Object.hasOwn(DIALECTS, name)) throw new InvalidFilter('"dialect" must be \'postgres\', \'mysql\' or \'sqlite\'')
  if (!isRecord(columns)) throw new InvalidFilter('"columns" must be an object of SQL expressions')
  if (!Number.isSafeInteger(firstParameter) || firstParameter < 1) {
    throw new InvalidFilter('"firstParameter" must be a whole number, from 1 up')
  }

  const dialect = DIALECTS[name]
  const { condition, domains } = selectionOf(parts, columns)
  const { strings, values } = cut(render(condition, domains.map(each => readColumn(each, columns)), dialect))
  if (firstParameter - 1 + values.length > dialect.mostParameters) {
    throw new InvalidFilter(`it needs ${values.length} parameters, and a statement may have ${dialect.mostParameters}`)
  }
  const text = strings.reduce((start, next, index) => start + dialect.placeholder(firstParameter + index - 1) + next)
  return { text, values, strings: Object.defineProperty(strings, 'raw', { value: strings }) as never }
}
