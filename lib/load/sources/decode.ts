import { encodingOf } from '../text/characters.js'
import type { Faults } from '../text/faults.js'

/** The text of a file in UTF-8 or UTF-16, with or without a byte-order mark. Any other encoding is refused. */
export function decode (bytes: Uint8Array, faults: Faults): string {
  const encoding = encodingOf(bytes)
  // A byte of UTF-8 takes two in a string that holds any character beyond Latin-1.
  faults.reserve(2 * bytes.length)
  const text = new TextDecoder(encoding).decode(bytes)
  // U+FFFD stands for bytes that do not decode, here or when an editor last saved the file.
  const at = text.search(/[\0\ufffd]/)
  if (at >= 0) {
    faults.locateIn(text)
    faults.stop(at, `this is not ${encoding.toUpperCase()} text; save the file as UTF-8`)
  }
  return text
}
