import { InvalidPolicy, Misread } from '../../errors.js'
import { HEAP_LIMIT, hasRoomFor } from './heap.js'
import { limits } from './limits.js'
import { Lines } from './lines.js'

/** Where something stands: an offset in a text, or a path such as `policy.roles.reader` in an object. */
export type At = number | string

export interface Fault {
  /** `file:line:column`, or the path in an object. */
  place: string
  message: string
}

/** An alias can repeat a fault a million times, and each time costs a search for a suggestion. */
const MOST_REPEATS = 5000
const MOST_WARNINGS = 100
/** A step reads one text or pattern, and allocates some 60 KB at worst. */
const STEPS_BETWEEN_LOOKS = 100
/** An array or a Map is copied or grown in one go, which takes up to this much for each of its keys and values. */
const SPARE_BYTES_PER_NODE = 64
/** A need this small is never refused: it is no more than a request may take. */
const TRIFLING_BYTES = 1024 * 1024

const forWantOfHeap = new WeakSet<object>()

/** Whether an error says only that the heap was too full, so that another attempt may succeed. */
export function isForWantOfHeap (error: unknown): boolean {
  return forWantOfHeap.has(error as object)
}

/**
 * Collects all that is wrong with one text or object, so that one message can list it.
 *
 * One fault is not to fit in the heap. V8 ends the process when the heap runs out, so whoever reads must let us
 * look first: by `count` for what they add to the tree, `step` in each turn of a loop that builds something from it,
 * and `reserve` before a call that allocates much at once.
 */
export class Faults {
  readonly #name: string
  readonly #Failure: new (list: string) => Error
  readonly #found = new Map<string, Fault>()
  /** By their message. */
  readonly #warnings = new Map<string, Fault>()
  readonly #faultyPlaces = new Set<string>()
  readonly #faultyLines = new Set<number>()
  #lines = new Lines('')
  #repeats = 0
  #steps = 0
  #spareBytes = 0

  constructor (name: string, Failure: new (list: string) => Error = InvalidPolicy) {
    this.#name = name
    this.#Failure = Failure
  }

  /** Sets the text that offsets point into. */
  locateIn (text: string): void {
    this.#lines = new Lines(text)
    if (this.#lines.count > limits.lines) {
      this.stop(this.#lines.startOf(limits.lines), `more than ${limits.lines} lines`)
    }
  }

  /** Spells a place. Roles, rules and assignments each keep theirs, so this is a `step` too. */
  place (at: At): string {
    this.step()
    return this.#spell(at)
  }

  add (at: At, message: string): void {
    if (typeof at === 'number' && this.#faultyLines.has(this.#lines.lineOf(at))) return this.#noteRepeat()
    const place = this.#spell(at)
    const line = `${place}: ${message}`
    if (this.#found.has(line)) return this.#noteRepeat()
    this.#faultyPlaces.add(place)
    this.#found.set(line, { place, message })
    if (this.#found.size >= limits.faults) this.throwAll(`\n  Stopped after ${limits.faults} faults.`)
  }

  /** Notes a fault unless the place has one already, from which this one would merely follow. */
  addIfFirst (at: At, message: string): void {
    if (this.#faultyPlaces.has(this.#spell(at))) this.#noteRepeat()
    else this.add(at, message)
  }

  /** Notes a fault that leaves the rest of its line a guess, so that no more are noted there. */
  addForLine (at: number, message: string): void {
    this.add(at, message)
    this.#faultyLines.add(this.#lines.lineOf(at))
  }

  /** Notes something that is valid, but probably not meant. Only the first place of each message is kept. */
  warn (at: At, message: string): void {
    if (this.#warnings.size >= MOST_WARNINGS || this.#warnings.has(message)) return
    this.#warnings.set(message, { place: this.#spell(at), message })
  }

  get warnings (): Fault[] {
    return [...this.#warnings.values()]
  }

  /** The result of `read`, or `undefined` after noting its `Misread`. It is a `step` too. */
  attempt<T> (at: At, read: () => T): T | undefined {
    this.step()
    try {
      return read()
    } catch (error) {
      if (!(error instanceof Misread)) throw error
      this.addIfFirst(at, error.message)
    }
  }

  /** A `step` that adds keys, values or collections to the tree. From now on, room is kept spare for them. */
  count (nodes: number): void {
    this.#spareBytes += nodes * SPARE_BYTES_PER_NODE
    this.step()
  }

  /** Marks a small piece of work. Every so often, this stops if the heap is nearly full. */
  step (): void {
    if (++this.#steps % STEPS_BETWEEN_LOOKS === 0) this.reserve(0)
  }

  /** Stops unless the heap has room for so many bytes. */
  reserve (bytes: number): void {
    const needed = bytes + this.#spareBytes
    if (needed <= TRIFLING_BYTES || hasRoomFor(needed)) return
    const megabytes = Math.round(HEAP_LIMIT / 2 ** 20)
    this.add(this.#name, `it would not fit in what is left of the heap of ${megabytes} MB; ` +
      'make it smaller, or give Node more with --max-old-space-size')
    const error = this.#error('')
    forWantOfHeap.add(error)
    throw error
  }

  /** Notes a fault past which nothing can be read, and throws. */
  stop (at: At, message: string): never {
    this.add(at, message)
    return this.throwAll()
  }

  throwIfAny (): void {
    if (this.#found.size > 0) this.throwAll()
  }

  throwAll (ending: string = ''): never {
    throw this.#error(ending)
  }

  #spell (at: At): string {
    if (typeof at === 'string') return at
    const line = this.#lines.lineOf(at)
    // Joined so, all places share one copy of the name.
    return this.#name + `:${line + 1}:${at - this.#lines.startOf(line) + 1}`
  }

  #noteRepeat (): void {
    if (++this.#repeats >= MOST_REPEATS) this.throwAll('\n  Stopped, as these faults keep coming up.')
  }

  #error (ending: string): Error {
    const order = new Intl.Collator('en', { numeric: true })
    const faults = [...this.#found.values()].sort((a, b) => order.compare(a.place, b.place))
    const list = faults.map(({ place, message }) => `  ${place}: ${message}`).join('\n')
    const error = new this.#Failure(list + ending)
    // Until its stack is spelt out, an error holds the objects of its frames, and through them the whole tree.
    error.stack = String(error.stack)
    // Not enumerable, or a logger would print each fault twice.
    return Object.defineProperty(error, 'faults', { value: faults })
  }
}
