import { append } from '../../guard/helpers.js'

/** The items whose keys are the same as JSON, in the order in which they first come. No group is empty. */
export function groupBy<T> (items: readonly T[], keyOf: (item: T) => unknown): T[][] {
  const groups = new Map<string, T[]>()
  for (const item of items) {
    append(groups, JSON.stringify(keyOf(item)), item)
  }
  return [...groups.values()]
}

/** The items, without those that are the same as an earlier one as JSON. */
export function distinct<T> (items: readonly T[]): T[] {
  return groupBy(items, item => item).map(([first]) => first!)
}

/** The greatest of the numbers, or 0. `Math.max(...numbers)` would overflow the stack on a large policy. */
export function greatest (numbers: readonly number[]): number {
  return numbers.reduce((most, number) => Math.max(most, number), 0)
}

/** The order of `<`, which is the same in every locale. Null comes last. */
export function ascending<T extends string | number | boolean | null> (a: T, b: T): number {
  if (a === null || b === null) return Number(a === null) - Number(b === null)
  return Number(a > b) - Number(a < b)
}
