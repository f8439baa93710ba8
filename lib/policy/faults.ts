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
  #lineStarts = [0]

  constructor (name: string, Failure: new (list: string) => Error = InvalidPolicy) {
    this.#name = name
    this.#Failure = Failure
  }

  /** Sets the text that offsets point into. */
  locateIn (text: string): void {
    this.#lineStarts = [0]
    for (const lineEnd = /\r\n?|\n/g; lineEnd.test(text);) this.#lineStarts.push(lineEnd.lastIndex)
  }

  place (at: At): string {
    if (typeof at === 'string') return at
    let [low, high] = [0, this.#lineStarts.length - 1]
    while (low < high) {
      const middle = Math.ceil((low + high) / 2)
      if (this.#lineStarts[middle]! <= at) low = middle
      else high = middle - 1
    }
    return [this.#name, low + 1, at - this.#lineStarts[low]! + 1].join(':')
  }

  add (at: At, message: string): void {
    const place = this.place(at)
    // An alias shows the same fault again.
    this.#found.set(`${place}: ${message}`, { place, message })
    if (this.#found.size >= limits.faults) this.#fail(`\n  Stopped after ${limits.faults} faults.`)
  }

  /** The result of `read`, or `undefined` after noting its `Misread`. */
  attempt<T> (at: At, read: () => T): T | undefined {
    try {
      return read()
    } catch (error) {
      if (!(error instanceof Misread)) throw error
      this.add(at, error.message)
    }
  }

  /** Notes a fault past which nothing can be read, and throws. */
  stop (at: At, message: string): never {
    this.add(at, message)
    this.#fail()
  }

  throwIfAny (): void {
    if (this.#found.size > 0) this.#fail()
  }

  #fail (ending: string = ''): never {
    const order = new Intl.Collator('en', { numeric: true })
    const faults = [...this.#found.values()].sort((a, b) => order.compare(a.place, b.place))
    const list = faults.map(({ place, message }) => `  ${place}: ${message}`).join('\n')
    // Not enumerable, or a logger would print each fault twice.
    throw Object.defineProperty(new this.#Failure(list + ending), 'faults', { value: faults })
  }
}
