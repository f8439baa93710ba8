import { EVENT_ID, SCALAR_STYLE, getScalarValue } from 'js-yaml'
import type { AliasEvent, Event, ScalarEvent } from 'js-yaml'
import type { Faults } from './faults.js'
import { limits } from './limits.js'
import { STAR_STAND_IN, parse } from './syntax.js'
import { compose, numberOf, quote } from './text.js'
import { entries, items } from './tree.js'
import type { List, Mapping, Node, Scalar } from './tree.js'

const CHARACTERS_PER_NODE = 32
const WORDS = new Map<string, boolean | null>([
  ['true', true], ['True', true], ['TRUE', true], ['false', false], ['False', false], ['FALSE', false],
  ['', null], ['~', null], ['null', null], ['Null', null], ['NULL', null]
])

/** The tree of a YAML text. JSON is YAML, so this reads both. */
export function readYaml (text: string, faults: Faults): Node {
  return new Reader(parse(text, faults), faults).document()
}

class Reader {
  readonly #text: string
  readonly #events: Event[]
  readonly #stars: ReadonlySet<number>
  readonly #faults: Faults
  readonly #anchors = new Map<string, { node: Node, size: number }>()
  /** The size so far with aliases expanded, which we count but never build. */
  #size = 0
  #at = 0

  constructor ({ text, events, stars }: ReturnType<typeof parse>, faults: Faults) {
    this.#text = text
    // Taken from the end, so that each event can be freed once it is read.
    this.#events = events.reverse()
    this.#stars = stars
    this.#faults = faults
  }

  document (): Node {
    const root = this.#nextDocument()
    if (root === undefined) return this.#faults.stop(0, 'the file is empty')
    const second = this.#nextDocument()
    if (second !== undefined) this.#faults.add(second.at, 'a second document starts here; remove the "---" before it')
    return root
  }

  #nextDocument (): Node | undefined {
    while (this.#events.pop() !== undefined) {
      const [root] = this.#children()
      if (items(root).length > 0 || root!.kind !== 'scalar') return root
    }
  }

  #children (): Node[] {
    const children: Node[] = []
    for (let event = this.#events.pop()!; event.type !== EVENT_ID.POP; event = this.#events.pop()!) {
      children.push(event.type === EVENT_ID.ALIAS ? this.#alias(event) : this.#node(event as Content))
    }
    return children
  }

  #node (event: Content): Node {
    const sizeBefore = this.#size
    const tag = event.tagStart < 0 ? undefined : this.#text.slice(event.tagStart, event.tagEnd)
    if (tag !== undefined && tag !== '!!str') this.#faults.add(event.tagStart, `${quote(tag)} is a YAML tag; put text that starts with "!" in quotes`)

    const node = event.type === EVENT_ID.SCALAR ? this.#scalar(event, tag) : this.#collection(event)
    this.#grow(node.kind === 'scalar' ? 1 + Math.floor(node.text.length / CHARACTERS_PER_NODE) : 1)
    if (event.anchorStart >= 0) {
      this.#anchors.set(this.#text.slice(event.anchorStart, event.anchorEnd), { node, size: this.#size - sizeBefore })
    }
    return node
  }

  #scalar (event: ScalarEvent, tag: string | undefined): Scalar {
    const plain = event.style === SCALAR_STYLE.PLAIN
    const quoted = event.style === SCALAR_STYLE.SINGLE_QUOTED || event.style === SCALAR_STYLE.DOUBLE_QUOTED
    // An empty value has no place of its own, and takes that of its key.
    if (event.valueStart >= 0) this.#at = event.valueStart - Number(quoted)
    let text = compose(getScalarValue(this.#text, event))
    if (this.#stars.has(this.#at)) text = text.replace(STAR_STAND_IN, '*')
    if (!plain || tag !== undefined) return { kind: 'scalar', at: this.#at, text, value: text }
    const word = text.length <= 'false'.length ? WORDS.get(text) : undefined
    return { kind: 'scalar', at: this.#at, text, value: word === undefined ? numberOf(text) ?? text : word }
  }

  #collection ({ type, start }: Exclude<Content, ScalarEvent>): List | Mapping {
    this.#at = start
    const children = this.#children()
    if (type === EVENT_ID.SEQUENCE) return { kind: 'list', at: start, items: children }

    const mapping: Mapping = { kind: 'mapping', at: start, keys: [], values: [] }
    const merged: Node[] = []
    for (let index = 0; index < children.length; index += 2) {
      const [key, value] = [children[index]!, children[index + 1]!]
      if (key.kind !== 'scalar') {
        this.#faults.add(key.at, 'a key must be text; put it in quotes')
      } else if (key.text === '<<' && this.#text[key.at as number] === '<') {
        for (const source of value.kind === 'list' ? value.items : [value]) merged.push(source)
      } else {
        mapping.keys.push(key)
        mapping.values.push(value)
      }
    }
    if (merged.length > 0) this.#merge(mapping, merged)
    return mapping
  }

  /** YAML's `<<`: a mapping's own keys win, and then those of the earlier source. */
  #merge (mapping: Mapping, sources: Node[]): void {
    const present = new Set(mapping.keys.map(({ text }) => text))
    for (const source of sources) {
      if (source.kind !== 'mapping') this.#faults.add(source.at, '"<<" merges mappings only')
      const fresh = entries(source).filter(([key]) => !present.has(key.text))
      for (const [key, value] of fresh) {
        present.add(key.text)
        mapping.keys.push(key)
        mapping.values.push(value)
      }
    }
  }

  #alias ({ anchorStart, anchorEnd }: AliasEvent): Node {
    this.#at = anchorStart - 1
    const name = this.#text.slice(anchorStart, anchorEnd)
    const anchor = this.#anchors.get(name)
    if (anchor === undefined) {
      this.#faults.add(this.#at, `${quote(`*${name}`)} is a YAML alias with no anchor before it; put text that starts with "*" in quotes`)
      return { kind: 'scalar', at: this.#at, text: '*', value: '*' }
    }
    this.#grow(anchor.size)
    return anchor.node
  }

  #grow (size: number): void {
    this.#size += size
    if (this.#size > limits.nodes) this.#faults.stop(this.#at, `more than ${limits.nodes} keys and values once aliases are expanded`)
  }
}

type Content = Extract<Event, { tagStart: number }>
