import { InvalidFilter, quote } from '../../errors.js'
import { isRecord } from '../../guard/helpers.js'
import type { FieldContent } from '../../guard/rules/object.js'
import { didYouMean } from '../../load/suggestions.js'
import type { Condition } from './condition.js'
import type { Domain } from './domain.js'
import { testOf, type Test } from './matching.js'

/**
 * The rows for which `can` would say yes, under one policy at one moment. `toSql` turns it into SQL.
 *
 * @example
 * const visible = orders.filter(request.authority.filter(Order, { activity: 'read' }).matches)
 */
export interface Filter<Row> {
  /** Whether a row is in it. The row needs a value for each open field or parameter. */
  readonly matches: (row: Row) => boolean
  /** The same as plain JSON. It takes for granted that the row's values fit their fields. */
  readonly condition: Condition<keyof Row & string>
}

type AnyRow = Readonly<Record<string, unknown>>

export class RowFilter implements Filter<AnyRow> {
  readonly condition: Condition
  readonly #open: readonly Domain[]
  #test: Test | undefined

  constructor (condition: Condition, open: readonly Domain[]) {
    this.condition = condition
    this.#open = open
  }

  /** A filter's open fields or parameters. `undefined` for what is no filter. */
  static openOf (filter: unknown): readonly Domain[] | undefined {
    return filter instanceof RowFilter ? filter.#open : undefined
  }

  readonly matches = (row: AnyRow | undefined): boolean => {
    const values = this.#open.map(({ name, read }) => read(row?.[name]))
    if (values.includes(undefined)) return false
    this.#test ??= testOf(this.condition, this.#open.map(({ name }) => name))
    return this.#test(values as FieldContent[])
  }
}

/** What the app has fixed, by name. `undefined` is a value here: it must not leave its field open. */
export function readFixed (given: unknown, names: readonly string[], owner: string): Map<string, unknown> {
  if (!isRecord(given)) throw new InvalidFilter(`the fixed values for ${owner} must be an object`)
  const stray = Object.keys(given).find(name => !names.includes(name))
  if (stray !== undefined) throw new InvalidFilter(`${owner} has no ${quote(stray)}${didYouMean(stray, names)}`)

  const fixed = new Map<string, unknown>()
  for (const name of names) {
    const isGiven = name in Object.prototype ? Object.hasOwn(given, name) : name in given
    if (isGiven) fixed.set(name, given[name])
  }
  return fixed
}
