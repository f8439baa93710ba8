import { isAscii } from '../../guard/rules/text.js'

const INVISIBLE = /(?! )[\p{Cf}\p{Z}]/u

/** Whether a text holds a character that cannot be seen, or told from a plain space. */
export function hasInvisible (text: string): boolean {
  return !isAscii(text) && INVISIBLE.test(text)
}

/** Without a byte-order mark, UTF-16 shows by the zero byte in its first character, which is ASCII. */
export function encodingOf ([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be'
  return 'utf-8'
}
