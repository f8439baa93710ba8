import { limits } from './limits.js'

/** Where the lines of a text start. Lines count from 0, and counting ends one past their limit. */
export class Lines {
  readonly count: number
  /** A typed array lies outside the heap, which millions of lines would otherwise fill. */
  readonly #starts: Uint32Array

  constructor (text: string) {
    const lineEnd = /\r\n?|\n/g
    let count = 1
    while (count <= limits.lines && lineEnd.test(text)) count++
    this.count = count

    this.#starts = new Uint32Array(count)
    lineEnd.lastIndex = 0
    for (let line = 1; line < count; line++) {
      lineEnd.test(text)
      this.#starts[line] = lineEnd.lastIndex
    }
  }

  startOf (line: number): number {
    return this.#starts[line]!
  }

  lineOf (offset: number): number {
    let low = 0
    let high = this.count - 1
    while (low < high) {
      const middle = (low + high + 1) >> 1
      if (this.startOf(middle) <= offset) low = middle
      else high = middle - 1
    }
    return low
  }
}

/** Where the line starts that holds an offset. */
export function lineStartOf (text: string, offset: number): number {
  return Math.max(text.lastIndexOf('\n', offset), text.lastIndexOf('\r', offset)) + 1
}
