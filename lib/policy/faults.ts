import { InvalidPolicy } from '../errors.js'
import { limits } from './limits.js'

/** Where something stands: an offset in a text, or a path such as `policy.roles.reader` in an object. */
export type At = number | string

export interface Fault {
  /** `file:line:column`, or the path in an object. */
  place: string
  message: string
}

/** Thrown by a reader of one value, which knows the cause but not the place. `Faults.attempt` adds that. */
export class Misread extends Error {}

/** Collects all that is wrong with one text or object, so that one message can list it. */
export class Faults {
  readonly #name: string
  readonly #Failure: new (list: string) => Error
  readonly #found = new Map<string, Fault>()
  readonly #faultyPlaces = new Set<string>()
  readonly #faultyLines = new Set<number>()
  #lineStarts = [0]

  constructor (name: string, Failure: new (list: string) => Error = InvalidPolicy) {
    this.#name = name
    this.#Failure = Failure
  }

  /** Sets the text that offsets point into. */
  locateIn (text: string): void {
    this.#lineStarts = [0]
    for (const lineEnd = /\r\n?|\n/g; lineEnd.test(text);) {
      if (this.#lineStarts.push(lineEnd.lastIndex) > limits.lines) this.stop(lineEnd.lastIndex, `more than ${limits.lines} lines`)
    }
  }

  place (at: At): string {
    if (typeof at === 'string') return at
    const line = this.#lineOf(at)
    // Every rule keeps its place. Joined so, they all share one copy of the name.
    return this.#name + `:${line + 1}:${at - this.#lineStarts[line]! + 1}`
  }

  add (at: At, message: string): void {
    if (typeof at === 'number' && this.#faultyLines.has(this.#lineOf(at))) return
    const place = this.place(at)
    this.#faultyPlaces.add(place)
    // An alias shows the same fault again.
    this.#found.set(`${place}: ${message}`, { place, message })
    if (this.#found.size >= limits.faults) this.throwAll(`\n  Stopped after ${limits.faults} faults.`)
  }

  /** Notes a fault unless the place has one already, from which this one would merely follow. */
  addIfFirst (at: At, message: string): void {
    if (!this.#faultyPlaces.has(this.place(at))) this.add(at, message)
  }

  /** Notes a fault that leaves the rest of its line a guess, so that no more are noted there. */
  addForLine (at: number, message: string): void {
    this.add(at, message)
    this.#faultyLines.add(this.#lineOf(at))
  }

  /** The result of `read`, or `undefined` after noting its `Misread`. */
  attempt<T> (at: At, read: () => T): T | undefined {
    try {
      return read()
    } catch (error) {
      if (!(error instanceof Misread)) throw error
      this.addIfFirst(at, error.message)
    }
  }

  /** Notes a fault past which nothing can be read, and throws. */
  stop (at: At, message: string): never {
    this.add(at, message)
    return this.throwAll()
  }

  throwIfAny (): void {
    if (this.#found.size > 0) this.throwAll()
  }

  #lineOf (at: number): number {
    let low = 0
    let high = this.#lineStarts.length - 1
    while (low < high) {
      const middle = (low + high + 1) >> 1
      if (this.#lineStarts[middle]! <= at) low = middle
      else high = middle - 1
    }
    return low
  }

  throwAll (ending: string = ''): never {
    const order = new Intl.Collator('en', { numeric: true })
    const faults = [...this.#found.values()].sort((a, b) => order.compare(a.place, b.place))
    const list = faults.map(({ place, message }) => `  ${place}: ${message}`).join('\n')
    // Not enumerable, or a logger would print each fault twice.
    throw Object.defineProperty(new this.#Failure(list + ending), 'faults', { value: faults })
  }
}
