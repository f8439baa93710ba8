import { EVENT_ID, SCALAR_STYLE, getScalarValue, type AliasEvent, type Event, type ScalarEvent } from 'js-yaml'
import { quote } from '../../errors.js'
import { compose } from '../../guard/rules/text.js'
import { hasInvisible } from './characters.js'
import type { Faults } from './faults.js'
import { limits, weightOf } from './limits.js'
import { STAR_STAND_IN, parse, refuseOversize, type Parsed } from './syntax.js'
import {
  TOO_LONG, TextScalar, bareScalar, entries, items, type List, type Mapping, type Node, type Scalar
} from './tree.js'

/** The event that starts a scalar or a collection. */
type Content = Extract<Event, { tagStart: number }>

/** Unquoted, each of these would become part of a name or a value. */
const SLIPS: Array<[RegExp, string]> = [
  [/^\/\/\s|^\/\*\s/, 'starts with a comment that YAML and JSON do not have; a comment starts with "#"'],
  [/[\r\n]/, 'runs over several lines; start each item of a list with "- ", or put the text in quotes'],
  [/^[‘’“”„]/, 'has curly quotes; write straight ones']
]
const ANY_SLIP = new RegExp(SLIPS.map(([sign]) => sign.source).join('|'))
/** Whoever merges a role and gives one of these too expects both to hold. */
const NEVER_REPLACED = ['deny', 'includes', 'per']

/** The tree of a YAML text. JSON is YAML, so this reads both. */
export function readYaml (text: string, faults: Faults): Node {
  faults.locateIn(text)
  refuseOversize(text, faults)
  return new Reader(parse(text, faults), faults).document()
}

class Reader {
  readonly #text: string
  readonly #events: Event[]
  readonly #mended: boolean
  readonly #faults: Faults
  readonly #anchors = new Map<string, { node: Node, size: number }>()
  /** The size so far with aliases expanded, which we count but never build. */
  #size = 0
  #aliased = 0
  #at = 0

  constructor ({ text, events, mended }: Parsed, faults: Faults) {
    this.#text = text
    // Taken from the end, so that each event can be freed once it is read.
    this.#events = events.reverse()
    this.#mended = mended
    this.#faults = faults
  }

  document (): Node {
    const first = this.#events.at(-2)
    if (first?.type === EVENT_ID.SCALAR && first.valueStart >= 0) {
      // The message does not quote the text, since this may be the wrong file, and one of passwords.
      this.#faults.stop(first.valueStart, 'this is plain text, not a mapping of keys such as "roles"')
    }
    const root = this.#nextDocument()
    if (root === undefined) return this.#faults.stop(0, 'the file is empty')
    const second = this.#nextDocument()
    if (second !== undefined) this.#faults.add(second.at, 'a second document starts here; remove the "---" before it')
    return root
  }

  /** The root of the next document that is not empty. */
  #nextDocument (): Node | undefined {
    while (this.#events.pop() !== undefined) {
      const [root] = this.#children()
      if (items(root).length > 0 || root!.kind !== 'scalar') return root
    }
  }

  #children (): Node[] {
    const children: Node[] = []
    for (let event = this.#events.pop()!; event.type !== EVENT_ID.POP; event = this.#events.pop()!) {
      if (event.type === EVENT_ID.ALIAS) children.push(this.#alias(event))
      else children.push(this.#node(event as Content, children.at(-1)))
    }
    return children
  }

  #node (event: Content, previous: Node | undefined): Node {
    const sizeBefore = this.#size
    const tag = event.tagStart < 0 ? undefined : this.#text.slice(event.tagStart, event.tagEnd)
    const marksText = tag === '!!str' && event.type === EVENT_ID.SCALAR
    if (tag !== undefined && !marksText) {
      this.#faults.add(event.tagStart, `${quote(tag)} is a YAML tag; put text that starts with "!" in quotes`)
    }

    const node = event.type === EVENT_ID.SCALAR ? this.#scalar(event, tag) : this.#collection(event)
    this.#count(node.kind === 'scalar' ? weightOf(node.text) : 1)
    const isProse = previous?.kind === 'scalar' && previous.text === 'description'
    if (event.type === EVENT_ID.SCALAR && !isProse) this.#refuseMisleading(event)
    if (event.anchorStart >= 0) {
      this.#anchors.set(this.#text.slice(event.anchorStart, event.anchorEnd), { node, size: this.#size - sizeBefore })
    }
    return node
  }

  #count (nodes: number): void {
    this.#size += nodes
    this.#faults.count(nodes)
  }

  #scalar (event: ScalarEvent, tag: string | undefined): Scalar {
    const plain = event.style === SCALAR_STYLE.PLAIN
    const quoted = event.style === SCALAR_STYLE.SINGLE_QUOTED || event.style === SCALAR_STYLE.DOUBLE_QUOTED
    // An empty value has no place of its own, and takes that of its key.
    if (event.valueStart >= 0) this.#at = event.valueStart - Number(quoted)
    if (event.valueEnd - event.valueStart > limits.textLength) this.#faults.stop(this.#at, TOO_LONG)
    let text = compose(getScalarValue(this.#text, event))
    if (this.#mended) text = text.replace(STAR_STAND_IN, '*')
    return plain && tag === undefined ? bareScalar(this.#at, text) : new TextScalar(this.#at, text)
  }

  /**
   * A lock or a deny rule has no effect if its name only looks like the one meant. This judges the text as typed,
   * so an escape, which can be seen, passes.
   */
  #refuseMisleading ({ valueStart, valueEnd, style }: ScalarEvent): void {
    const typed = this.#text.slice(valueStart, valueEnd)
    if (style === SCALAR_STYLE.PLAIN && ANY_SLIP.test(typed)) {
      const [, slip] = SLIPS.find(([sign]) => sign.test(typed))!
      this.#faults.add(this.#at, `${quote(typed.replace(/\s+/g, ' '))} ${slip}`)
    } else if (hasInvisible(typed)) {
      this.#faults.add(this.#at, `${quote(typed)} holds an invisible character; ` +
        'remove it, or write it as a \\u escape in double quotes')
    }
  }

  #collection ({ type, start }: Exclude<Content, ScalarEvent>): List | Mapping {
    this.#at = start
    const children = this.#children()
    // Arrays are copied here and below, as one that has grown keeps room to spare.
    if (type === EVENT_ID.SEQUENCE) return { kind: 'list', at: start, items: children.slice() }

    const mapping: Mapping = { kind: 'mapping', at: start, keys: [], values: [] }
    const merged: Node[] = []
    for (let index = 0; index < children.length; index += 2) {
      const [key, value] = [children[index]!, children[index + 1]!]
      if (key.kind !== 'scalar') {
        this.#faults.add(key.at, 'a key must be text; put it in quotes')
      } else if (this.#isMergeKey(key)) {
        for (const source of value.kind === 'list' ? value.items : [value]) merged.push(source)
      } else {
        mapping.keys.push(key)
        mapping.values.push(value)
      }
    }
    if (merged.length > 0) this.#merge(mapping, merged)
    return { kind: 'mapping', at: start, keys: mapping.keys.slice(), values: mapping.values.slice() }
  }

  /** In quotes, `<<` is a key like any other. */
  #isMergeKey ({ text, at }: Scalar): boolean {
    return text === '<<' && this.#text[at as number] === '<'
  }

  /** YAML's `<<`, in which a mapping's own keys win. Where YAML would drop more than that in silence, we refuse. */
  #merge (mapping: Mapping, sources: Node[]): void {
    const own = new Set(mapping.keys)
    const present = new Map(mapping.keys.map(key => [key.text, key]))
    for (const source of sources) {
      if (source.kind !== 'mapping') this.#faults.addIfFirst(source.at, '"<<" merges mappings only')
      for (const [key, value] of entries(source)) {
        this.#faults.step()
        const winner = present.get(key.text)
        if (winner === undefined) {
          present.set(key.text, key)
          mapping.keys.push(key)
          mapping.values.push(value)
        } else if (winner !== key && (!own.has(winner) || NEVER_REPLACED.includes(key.text))) {
          const dropped = `the ${quote(key.text)} at ${this.#faults.place(key.at)}`
          const kept = `the one at ${this.#faults.place(winner.at)}`
          this.#faults.add(mapping.at, `"<<" would drop ${dropped} for ${kept}; ` +
            'give it once, or join roles with "includes"')
        }
      }
    }
  }

  #alias ({ anchorStart, anchorEnd }: AliasEvent): Node {
    this.#at = anchorStart - 1
    const name = this.#text.slice(anchorStart, anchorEnd)
    const anchor = this.#anchors.get(name)
    if (anchor === undefined) {
      this.#faults.add(this.#at, `${quote(`*${name}`)} is a YAML alias with no anchor before it; ` +
        'put text that starts with "*" in quotes')
      return new TextScalar(this.#at, '*')
    }
    this.#aliased += anchor.size
    if (this.#aliased > limits.aliasedNodes) {
      this.#faults.stop(this.#at, `aliases may repeat at most ${limits.aliasedNodes} keys and values; ` +
        'share rules through "includes"')
    }
    this.#count(anchor.size)
    return anchor.node
  }
}
