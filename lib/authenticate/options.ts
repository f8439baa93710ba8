import { InvalidOptions } from '../errors.js'
import { didYouMean, quote } from '../policy/text.js'
import { isRecord } from '../policy/tree.js'

/** What may stand in a header's value (RFC 9110, 5.5). */
export const HEADER_TEXT = /^[\x20-\x7e\xa0-\xff]+$/

/** Refuses options that are not an object, or that have a key which `owner` does not know. */
export function checkKeys (
  owner: string, options: unknown, known: readonly string[]
): asserts options is Record<string, unknown> {
  if (!isRecord(options)) throw new InvalidOptions(`${owner} takes an object of options`)
  const unknown = Object.keys(options).find(key => !known.includes(key))
  if (unknown !== undefined) throw new InvalidOptions(`${owner} has no option ${quote(unknown)}${didYouMean(unknown, known)}`)
}

export function isPath (value: unknown): value is string | URL {
  return value instanceof URL ? value.protocol === 'file:' : typeof value === 'string' && value !== ''
}

/** The `realm` parameter of a challenge, as a quoted string (RFC 9110, 5.6.4 and 11.5). */
export function realmParameter (owner: string, realm: unknown): string {
  if (typeof realm !== 'string' || !HEADER_TEXT.test(realm)) throw new InvalidOptions(`${owner} needs a "realm" of printable Latin-1 text`)
  return `realm="${realm.replace(/["\\]/g, '\\$&')}"`
}
