import { InvalidHtpasswd, printable, quote } from '../../errors.js'
import { compose } from '../../guard/rules/text.js'
import { Faults } from '../../load/text/faults.js'

// Costs 4 to 17 are those that `htpasswd` writes.
const BCRYPT = /^\$2[aby]\$(0[4-9]|1[0-7])\$[./A-Za-z\d]{53}$/
const APR1 = /^\$apr1\$[!-#%-~]{1,8}\$[./A-Za-z\d]{22}$/

/** No name that `htpasswd` writes is longer. */
export const NAME_LENGTH = 255

/** Each user's hash. A fault never quotes what follows the name, as that may be a password in clear. */
export function readHtpasswd (text: string, name: string): Map<string, string> {
  const faults = new Faults(name, InvalidHtpasswd)
  faults.locateIn(text)
  const hashes = new Map<string, string>()

  for (const { 0: line, index } of text.matchAll(/[^\r\n]+/g)) {
    if (line.trim() === '' || line.trim().startsWith('#')) continue
    // The room that this keeps spare also serves the lists that `PasswordFile` makes of all users.
    faults.count(3)
    // Apache allows a comment after a second colon.
    const [written = '', stored] = line.split(':', 2)
    const typed = written.trim()
    const user = typed.length > NAME_LENGTH ? '' : compose(typed)
    if (stored === undefined || user === '') {
      faults.add(index, `a line must be "name:hash", with a name of 1 to ${NAME_LENGTH} characters, or a comment that starts with "#"`)
    } else if (hashes.has(user)) {
      faults.add(index, `the user ${quote(user)} is given twice; remove one line`)
    } else {
      hashes.set(user, stored.trim())
      if (BCRYPT.test(stored.trim()) || APR1.test(stored.trim())) continue
      faults.add(index + written.length + 1, `the password of ${quote(user)} is not a bcrypt hash of cost 4 to 17, nor an apr1 hash; set it again with: ${mendCommand(name, typed)}`)
    }
  }
  faults.throwIfAny()
  return hashes
}

/** The lines whose name ends in white space. We drop that space, but Apache and nginx take it for part of the name. */
export function linesWithPaddedName (text: string): number[] {
  const lines: number[] = []
  let number = 0
  for (const [, line] of text.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)) {
    number++
    const name = line!.split(':', 1)[0]!.trimStart()
    if (name !== name.trimEnd() && !name.startsWith('#')) lines.push(number)
  }
  return lines
}

/** Not `htpasswd -B`, which hashes at cost 5 unless it is told otherwise. */
export function mendCommand (file: string, user: string): string {
  const word = (text: string): string => /^[\w./@-]+$/.test(text) ? text : `'${printable(text).replaceAll('\'', '\'\\\'\'')}'`
  const endOfFlags = file.startsWith('-') || user.startsWith('-') ? '-- ' : ''
  return `npx fastify-authority passwd ${endOfFlags}${word(file)} ${word(user)}`
}
