import type { Faults } from './faults.js'
import { limits, weightOf } from './limits.js'
import { compose, hasInvisible } from './text.js'
import { TextScalar, bareScalar } from './tree.js'
import type { List, Mapping, Node, Scalar } from './tree.js'

/** A string of printable ASCII without escapes, which stands for just what it spells. */
const SIMPLE_STRING = /"[ !#-[\]-~]*"/y
const STRING = new RegExp(String.raw`"(?:[^"\\\0-\x1f]|\\["\\/bfnrt]|\\u[\da-fA-F]{4}){0,${limits.textLength}}"`, 'y')
const WORD = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?/y
/** The YAML parser counts levels in its own way, so it is left to judge what comes near the limit. */
const DEEPEST = limits.nesting / 2

class NotPlainJson extends Error {}

/**
 * A short cut for large policies, which programs write as JSON: the very tree that the YAML reader would make,
 * in less time and memory. It reports no fault of the text. Where there may be one, it gives `undefined`, and the YAML
 * reader decides.
 */
export function readJson (text: string, faults: Faults): Node | undefined {
  if (!text.startsWith('{')) return undefined
  try {
    return new Reader(text, faults).document()
  } catch (error) {
    if (!(error instanceof NotPlainJson)) throw error
    faults.uncount()
  }
}

class Reader {
  readonly #text: string
  readonly #faults: Faults
  /** What the open collections hold so far. Each takes its part when it closes, in an array of just that size. */
  readonly #keys: Scalar[] = []
  readonly #values: Node[] = []
  #at = 0

  constructor (text: string, faults: Faults) {
    this.#text = text
    this.#faults = faults
  }

  document (): Node {
    const root = this.#node(0)
    if (this.#peek() !== '') throw new NotPlainJson()
    return root
  }

  #node (depth: number): Node {
    if (depth > DEEPEST) throw new NotPlainJson()
    switch (this.#peek()) {
      case '{': return this.#mapping(depth)
      case '[': return this.#list(depth)
      case '"': return this.#string()
      default: return this.#word()
    }
  }

  #mapping (depth: number): Mapping {
    const at = this.#at++
    const firstKey = this.#keys.length
    const firstValue = this.#values.length
    while (!this.#skip('}')) {
      if (this.#keys.length > firstKey) this.#expect(',')
      this.#keys.push(this.#string())
      this.#expect(':')
      this.#values.push(this.#node(depth + 1))
    }
    this.#faults.count(1)
    return { kind: 'mapping', at, keys: this.#keys.splice(firstKey), values: this.#values.splice(firstValue) }
  }

  #list (depth: number): List {
    const at = this.#at++
    const first = this.#values.length
    while (!this.#skip(']')) {
      if (this.#values.length > first) this.#expect(',')
      this.#values.push(this.#node(depth + 1))
    }
    this.#faults.count(1)
    return { kind: 'list', at, items: this.#values.splice(first) }
  }

  #string (): Scalar {
    this.#peek()
    const at = this.#at
    if (this.#pass(SIMPLE_STRING)) return new TextScalar(at, this.#typed(at + 1, this.#at - 1))
    if (!this.#pass(STRING)) throw new NotPlainJson()
    const typed = this.#typed(at + 1, this.#at - 1)
    if (hasInvisible(typed)) throw new NotPlainJson()
    return new TextScalar(at, compose(JSON.parse(`"${typed}"`) as string))
  }

  #word (): Scalar {
    const at = this.#at
    if (!this.#pass(WORD)) throw new NotPlainJson()
    return bareScalar(at, this.#typed(at, this.#at))
  }

  /** The text of a key or value, which is counted here. */
  #typed (start: number, end: number): string {
    if (end - start > limits.textLength) throw new NotPlainJson()
    const typed = this.#text.slice(start, end)
    this.#faults.count(weightOf(typed))
    return typed
  }

  /** Moves past white space, and gives the character after it: '' at the end. */
  #peek (): string {
    let char = this.#text.charAt(this.#at)
    while (char === ' ' || char === '\n' || char === '\r' || char === '\t') char = this.#text.charAt(++this.#at)
    return char
  }

  /** Moves past a character, if that comes next. */
  #skip (char: string): boolean {
    if (this.#peek() !== char) return false
    this.#at++
    return true
  }

  #expect (char: string): void {
    if (!this.#skip(char)) throw new NotPlainJson()
  }

  /** Moves past a token, if that starts here. */
  #pass (token: RegExp): boolean {
    token.lastIndex = this.#at
    if (!token.test(this.#text)) return false
    this.#at = token.lastIndex
    return true
  }
}
