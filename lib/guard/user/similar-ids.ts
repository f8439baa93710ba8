import type { Policy } from '../rules/policy.js'
import { compose, fold } from '../rules/text.js'

/**
 * Finds the listed user whom an unlisted id resembles. Many stores take `Ben` and `ben` for one account.
 * - If only the composition of accents differs, the two look the same to anyone, and the id is shut out.
 * - If letter case differs, the id is a stranger, with none of that user's roles or deny rules. But a lock holds.
 */
export class SimilarIds {
  readonly #users: Policy['users']
  /** The listed ids that folding changes, by their fold. Of several, one that is locked. */
  #byFold: Map<string, string> | undefined

  constructor (users: Policy['users']) {
    this.#users = users
  }

  of (id: string): { listed: string, isShutOut: boolean } | undefined {
    if (this.#users.size === 0) return undefined
    const composed = compose(id)
    if (composed !== id && this.#users.has(composed)) return { listed: composed, isShutOut: true }

    const folded = fold(id)
    const other = (this.#byFold ??= this.#fileByFold()).get(folded)
    if (this.#isLocked(other)) return { listed: other!, isShutOut: true }
    const listed = this.#users.has(folded) ? folded : other
    return listed === undefined ? undefined : { listed, isShutOut: this.#isLocked(listed) }
  }

  #isLocked (id: string | undefined): boolean {
    return id !== undefined && this.#users.get(id)!.locked
  }

  #fileByFold (): Map<string, string> {
    const byFold = new Map<string, string>()
    for (const [id, { locked }] of this.#users) {
      const folded = fold(id)
      if (folded !== id && (locked || !byFold.has(folded))) byFold.set(folded, id)
    }
    return byFold
  }
}
