import { InvalidOptions } from '../errors.js'

/** What may stand in a header's value (RFC 9110, 5.5). */
export const HEADER_TEXT = /^[\x20-\x7e\xa0-\xff]+$/

/** The `realm` parameter of a challenge, as a quoted string (RFC 9110, 5.6.4 and 11.5). */
export function realmParameter (owner: string, realm: unknown): string {
  if (typeof realm !== 'string' || !HEADER_TEXT.test(realm)) throw new InvalidOptions(`${owner} needs a "realm" of printable Latin-1 text`)
  return `realm="${realm.replace(/["\\]/g, '\\$&')}"`
}
