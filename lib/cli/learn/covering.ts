import { append } from '../../guard/helpers.js'
import type { Right } from './lesson.js'

/** A right's segments or field values. `OPEN` matches any. */
type Cells = Array<string | typeof OPEN>

/** The rights of one method and length, or of one object, that are open in the same places. */
interface Shelf<T> {
  entries: Array<[Cells, T]>
  /** The entries by their cells, for each set of places that a search has left open. Made on first use. */
  indexes: Map<string, Map<string, T[]>>
}

const OPEN = null

/** Finds the rights whose rules would let a need through. Such a right need not be the very same. */
export class Covering<T> {
  readonly #shelves = new Map<string, Map<string, Shelf<T>>>()

  constructor (entries: Iterable<[Right, T]>) {
    for (const [right, item] of entries) {
      const cells = cellsOf(right, 'unchecked')
      const group = groupOf(right)
      const shelves = this.#shelves.get(group) ?? new Map<string, Shelf<T>>()
      const shelf: Shelf<T> = shelves.get(gapsIn(cells)) ?? { entries: [], indexes: new Map() }
      shelf.entries.push([cells, item])
      this.#shelves.set(group, shelves.set(gapsIn(cells), shelf))
    }
  }

  of (needed: Right): T[] {
    // A field that a check leaves unchecked passes any rule.
    const cells = cellsOf(needed, OPEN)
    const groups = [groupOf(needed)]
    // GET covers HEAD.
    if ('method' in needed && needed.method === 'HEAD') groups.push(groupOf({ ...needed, method: 'GET' }))
    const shelves = groups.flatMap(group => [...this.#shelves.get(group)?.values() ?? []])
    return shelves.flatMap(shelf => search(shelf, cells))
  }
}

function search<T> ({ entries, indexes }: Shelf<T>, sought: Cells): T[] {
  const [first] = entries[0]!
  const isCompared = (at: number): boolean => first[at] !== OPEN && sought[at] !== OPEN
  const keyOf = (cells: Cells): string => JSON.stringify(cells.filter((_, at) => isCompared(at)))
  let index = indexes.get(gapsIn(sought))
  if (index === undefined) {
    indexes.set(gapsIn(sought), index = new Map())
    for (const [cells, item] of entries) append(index, keyOf(cells), item)
  }
  return index.get(keyOf(sought)) ?? []
}

function groupOf (right: Right): string {
  if ('object' in right) return JSON.stringify([right.object, fieldsOf(right)])
  return `${right.method} ${stepsOf(right.resource).length}`
}

function cellsOf (right: Right, whereUnchecked: Cells[number]): Cells {
  // A parameter covers any segment, whichever route serves it.
  if ('method' in right) return stepsOf(right.resource).map(step => step.startsWith(':') ? OPEN : step)
  // In a rule, 7 and '7' both cover the number and the text.
  const values = new Map(right.values.map(([field, value]) => [field, value === null ? 'null' : `=${value}`]))
  return fieldsOf(right).map(field => values.get(field) ?? whereUnchecked)
}

function stepsOf (pattern: string): string[] {
  return pattern === '/' ? [] : pattern.slice(1).split('/')
}

function fieldsOf ({ values, unchecked }: Extract<Right, { object: string }>): string[] {
  return [...values.map(([field]) => field), ...unchecked].sort()
}

function gapsIn (cells: Cells): string {
  return cells.map(cell => Number(cell === OPEN)).join('')
}
