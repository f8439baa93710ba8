import { Misread, printable, quote } from '../../errors.js'
import { isRecord } from '../../guard/helpers.js'
import { isRounded, numberOf } from '../../guard/rules/number.js'
import { compose } from '../../guard/rules/text.js'
import type { At, Faults } from './faults.js'
import { limits, weightOf } from './limits.js'

export const TOO_LONG = `a key or value may have at most ${limits.textLength} characters`

const PATH_KEY_LENGTH = 256
const WORDS = new Map<string, boolean | null>([
  ['true', true], ['True', true], ['TRUE', true], ['false', false], ['False', false], ['FALSE', false],
  ['', null], ['~', null], ['null', null], ['Null', null], ['NULL', null]
])

/** A document in which every part knows its place. Files and objects both become one. */
export type Node = Scalar | List | Mapping

export interface Scalar {
  kind: 'scalar'
  at: At
  /** As typed: `007`, `1.50`, `true`. */
  text: string
  /** What it stands for where a number or a boolean is wanted. */
  value: string | number | boolean | null
  /** Written in a file without quotes. */
  bare: boolean
}
export interface List { kind: 'list', at: At, items: Node[] }
export interface Mapping { kind: 'mapping', at: At, keys: Scalar[], values: Node[] }

/**
 * A scalar that is text whatever it spells, as one in quotes is. A large policy has a million of them,
 * so each stores only what differs.
 */
export class TextScalar implements Scalar {
  declare readonly at: At
  declare readonly text: string

  constructor (at: At, text: string) {
    this.at = at
    this.text = text
  }

  get kind (): 'scalar' { return 'scalar' }
  get value (): string { return this.text }
  get bare (): boolean { return false }
}

/** A scalar without quotes, which may spell a number, a boolean or null. */
export function bareScalar (at: At, text: string): Scalar {
  const word = text.length <= 'false'.length ? WORDS.get(text) : undefined
  const value = word === undefined ? numberOf(text) ?? text : word
  return { kind: 'scalar', at, text, value, bare: true }
}

/** A file's number is kept as it was typed. One in an object has been rounded before we see it. */
export function hasLostDigits ({ bare, value }: Scalar): boolean {
  return !bare && isRounded(value)
}

// These pass over what has the wrong shape. `checkShape` reports that, so reading can go on to further faults.

export function child (node: Node | undefined, key: string): Node | undefined {
  if (node?.kind !== 'mapping') return undefined
  for (let index = 0; index < node.keys.length; index++) {
    if (node.keys[index]!.text === key) return node.values[index]
  }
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
  if (node?.kind === 'scalar' && node.value !== null) return [node]
  return items(node).filter((item): item is Scalar => item.kind === 'scalar' && item.value !== null)
}

/** What a node of the shape `yesOrNo` says. */
export function isYes (node: Node | undefined): boolean {
  return scalars(node).some(({ value, text }) => value === true || /^(true|yes)$/i.test(text))
}

/**
 * The results that are defined. If all are, the array has just their size, whereas one from `filter` or `flatMap`
 * has room for 17, which a policy would keep.
 */
export function mapDefined<T, U> (list: readonly T[], read: (item: T) => U | undefined): U[] {
  const results = list.map(read)
  return results.includes(undefined) ? results.filter(result => result !== undefined) : results as U[]
}

/** Unquoted, `a, b` is one text to YAML but a list to most readers. */
export function refuseBareList ({ text, bare }: Scalar): void {
  if (!bare || !text.includes(',')) return
  throw new Misread(`${quote(text)} is one value with a comma in it; write a list in [brackets], or put it in quotes`)
}

/** What an instance of a class inherits is not among its keys, and would be dropped. Objects of any realm pass. */
function isPlain (value: unknown): value is Record<string, unknown> {
  if (!isRecord(value)) return false
  const prototype = Object.getPrototypeOf(value) as object | null
  return prototype === null || Object.hasOwn(prototype, 'isPrototypeOf')
}

/** The tree of a document that was given as an object. */
export function treeOf (document: unknown, faults: Faults): Node {
  refuseOversize(document, faults)
  return convert(document, 'policy', faults)
}

/** A small object can refer to its parts so often that its tree would be vast, so it is measured first. */
function refuseOversize (document: unknown, faults: Faults): void {
  let size = 0
  function measure (value: unknown, depth: number): void {
    size += typeof value === 'string' ? weightOf(value) : 1
    if (size > limits.nodes) faults.stop('policy', `a policy may have at most ${limits.nodes} keys and values`)
    if (depth > limits.nesting) faults.stop('policy', `it holds itself, or is nested more than ${limits.nesting} deep`)
    if (Array.isArray(value)) {
      for (const item of value) measure(item, depth + 1)
    } else if (isPlain(value)) {
      for (const key of Object.keys(value)) {
        size += weightOf(key)
        measure(value[key], depth + 1)
      }
    }
  }
  measure(document, 0)
  faults.count(size)
  faults.reserve(0)
}

function convert (value: unknown, at: string, faults: Faults): Node {
  faults.step()
  if (Array.isArray(value)) {
    return { kind: 'list', at, items: Array.from(value, (item, index) => convert(item, `${at}[${index}]`, faults)) }
  }
  if (isPlain(value)) return convertMapping(value, at, faults)
  if (typeof value === 'string') {
    if (value.length > limits.textLength) faults.stop(at, TOO_LONG)
    return new TextScalar(at, compose(value))
  }
  if (typeof value === 'number' || typeof value === 'boolean') {
    return { kind: 'scalar', at, text: String(value), value, bare: false }
  }
  if (value !== null) {
    const hint = value === undefined ? ', not undefined' : ''
    faults.add(at, `must be text, a number, a boolean, an array or a plain object${hint}`)
  }
  return { kind: 'scalar', at, text: value === null ? 'null' : '', value: null, bare: false }
}

/** A key that holds undefined is kept, and so refused: `deny: lookUp()` must not vanish. */
function convertMapping (record: Record<string, unknown>, at: string, faults: Faults): Mapping {
  const names = Object.keys(record)
  const keys = names.map(name => convert(name, `${at}.${printable(name.slice(0, PATH_KEY_LENGTH))}`, faults) as Scalar)
  const values = names.map((name, index) => convert(record[name], keys[index]!.at as string, faults))
  return { kind: 'mapping', at, keys, values }
}
