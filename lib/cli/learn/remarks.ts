import { ascending } from '../analysis/lists.js'
import type { Lesson } from './lesson.js'

export interface Remark { user: string, text: string, requests: number }

const MOST_REMARKS = 200

/** The first distinct remarks of one sort, each with its number of requests. */
export class Remarks {
  readonly #kept = new Map<string, Remark>()
  #leftOut = 0

  get kept (): Remark[] {
    return [...this.#kept.values()].sort((a, b) => ascending(a.text, b.text) || ascending(a.user, b.user))
  }

  get leftOut (): number {
    return this.#leftOut
  }

  add ({ user, request }: Lesson, what: string): void {
    const text = `${request}: ${what}`
    const key = JSON.stringify([user, text])
    const remark = this.#kept.get(key)
    if (remark !== undefined) remark.requests++
    else if (this.#kept.size < MOST_REMARKS) this.#kept.set(key, { user, text, requests: 1 })
    else this.#leftOut++
  }
}
