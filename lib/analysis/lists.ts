/** The items whose keys are the same as JSON, in the order in which they first come. No group is empty. */
export function groupBy<T> (items: readonly T[], keyOf: (item: T) => unknown): T[][] {
  const groups = new Map<string, T[]>()
  for (const item of items) {
    const key = JSON.stringify(keyOf(item))
    if (groups.get(key)?.push(item) === undefined) groups.set(key, [item])
  }
  return [...groups.values()]
}

/** The order of `<`, which is the same in every locale. */
export function ascending<T extends string | number | boolean> (a: T, b: T): number {
  return Number(a > b) - Number(a < b)
}
