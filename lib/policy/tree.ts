import type { At, Faults } from './faults.js'
import { limits } from './limits.js'
import { compose, printable } from './text.js'

/** A document in which every part knows its place. Files and objects both become one. */
export type Node = Scalar | List | Mapping

export interface Scalar {
  kind: 'scalar'
  at: At
  /** As typed: `007`, `1.50`, `true`. */
  text: string
  /** What it stands for where a number or a boolean is wanted. */
  value: string | number | boolean | null
}
export interface List { kind: 'list', at: At, items: Node[] }
export interface Mapping { kind: 'mapping', at: At, keys: Scalar[], values: Node[] }

// These three pass over what has the wrong shape. `checkShape` reports that, so reading can go on to further faults.

export function child (node: Node | undefined, key: string): Node | undefined {
  return node?.kind === 'mapping' ? node.values[node.keys.findIndex(({ text }) => text === key)] : undefined
}

export function entries (node: Node | undefined): Array<[Scalar, Node]> {
  return node?.kind === 'mapping' ? node.keys.map((key, index) => [key, node.values[index]!]) : []
}

/** One value or a list, as a list. */
export function items (node: Node | undefined): Node[] {
  if (node === undefined || (node.kind === 'scalar' && node.value === null)) return []
  return node.kind === 'list' ? node.items : [node]
}

export function scalars (node: Node | undefined): Scalar[] {
  return items(node).filter((item): item is Scalar => item.kind === 'scalar' && item.value !== null)
}

export function isRecord (value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]'
}

/** The tree of a document that was given as an object. */
export function treeOf (document: unknown, faults: Faults): Node {
  let nodes = 0

  function convert (value: unknown, at: string, depth: number): Node {
    if (depth > limits.nesting) faults.stop(at, `nested more than ${limits.nesting} deep`)
    if (++nodes > limits.nodes) faults.stop('policy', `more than ${limits.nodes} keys and values`)
    if (Array.isArray(value)) {
      return { kind: 'list', at, items: Array.from(value, (item, index) => convert(item, `${at}[${index}]`, depth + 1)) }
    }
    if (isRecord(value)) {
      const mapping: Mapping = { kind: 'mapping', at, keys: [], values: [] }
      // A key that holds undefined is kept, and so refused: `deny: lookUp()` must not vanish.
      for (const key of Object.keys(value)) {
        const path = `${at}.${printable(key)}`
        mapping.keys.push(convert(key, path, depth) as Scalar)
        mapping.values.push(convert(value[key], path, depth + 1))
      }
      return mapping
    }
    if (typeof value === 'string') {
      const text = compose(value)
      return { kind: 'scalar', at, text, value: text }
    }
    if (typeof value === 'number' || typeof value === 'boolean') return { kind: 'scalar', at, text: String(value), value }
    if (value !== null) faults.add(at, 'must be text, a number, a boolean, an array or a plain object')
    return { kind: 'scalar', at, text: '', value: null }
  }

  return convert(document, 'policy', 0)
}
