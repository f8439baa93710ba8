import { InvalidFilter, quote } from '../../errors.js'
import { isRecord } from '../../guard/helpers.js'
import type { FieldContent } from '../../guard/rules/object.js'
import { didYouMean } from '../../load/suggestions.js'
import type { Condition } from './condition.js'
import type { Domain } from './domain.js'
import { testOf, type Test } from './matching.js'

/**
 * The rows for which `can` would say yes, under one policy at one moment. `toSql` turns it into SQL.
 * `Given` is the names for which the app gave a value. Only the stores' options use it, so two filters with the same
 * `Row` have the same type.
 *
 * @example
 * const visible = orders.filter(request.authority.filter(Order, { activity: 'read' }).matches)
 */
// eslint-disable-next-line @typescript-eslint/no-unused-vars
export interface Filter<Row, Given extends PropertyKey = never> {
  /** Whether a row is in the filter. The row needs a value for each field or parameter that the app did not give. */
  readonly matches: <WholeRow extends Row>(row: WholeRow) => boolean
  /** The same as plain JSON. It does not test the given values, and assumes that the row's values fit their fields. */
  readonly condition: Condition<keyof Row & string>
}

/** A value that the app gave for a field or a parameter, such as `acme` in `filter(Issue, { org: 'acme' })`. */
export interface GivenValue {
  domain: Domain
  /** `undefined` if it does not fit its field. The filter then has no rows. */
  value: FieldContent | undefined
}

/** What the stores need to know of a filter. */
export interface FilterParts {
  condition: Condition
  /** The fields or parameters that are taken from the row. */
  open: readonly Domain[]
  given: readonly GivenValue[]
}

type AnyRow = Readonly<Record<string, unknown>>

export class RowFilter implements Filter<AnyRow> {
  readonly condition: Condition
  readonly #parts: FilterParts
  /**
   * The given values that `matches` compares with the row's. A name that roles are held per, such as `org`, says whose
   * the row is. Another, such as `action`, may mean something else in the row.
   */
  readonly #owners: readonly GivenValue[]
  #test: Test | undefined

  constructor (parts: FilterParts, perNames: ReadonlySet<string>) {
    this.condition = parts.condition
    this.#parts = parts
    this.#owners = parts.given.filter(({ domain }) => perNames.has(domain.name))
  }

  /** `undefined` for what is not a filter. */
  static partsOf (filter: unknown): FilterParts | undefined {
    return filter instanceof RowFilter ? filter.#parts : undefined
  }

  readonly matches = (row: AnyRow | undefined): boolean => {
    if (this.#owners.some(({ domain, value }) => isAnotherValue(row?.[domain.name], value))) return false
    const { open } = this.#parts
    const values = open.map(({ name, read }) => read(row?.[name]))
    if (values.includes(undefined)) return false
    this.#test ??= testOf(this.condition, open.map(({ name }) => name))
    return this.#test(values as FieldContent[])
  }
}

/** A row may leave a given name out. It may also hold the id 7 as a number where the path has it as text. */
function isAnotherValue (inRow: unknown, given: unknown): boolean {
  if (inRow === undefined || inRow === given) return false
  const isId = (value: unknown): boolean => ['string', 'number', 'bigint'].includes(typeof value)
  return !isId(inRow) || !isId(given) || String(inRow) !== String(given)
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
