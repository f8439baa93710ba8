import { createHmac, randomBytes } from 'node:crypto'
import { InvalidHtpasswd } from '../../errors.js'
import { compose } from '../../guard/rules/text.js'
import type { Identity } from '../../guard/user/identity.js'
import type { Log } from '../../load/sources/source.js'
import { TextFile } from '../../load/sources/text-file.js'
import { Hasher } from './hasher.js'
import { NAME_LENGTH, linesWithPaddedName, mendCommand, readHtpasswd } from './parse.js'

const MOST_SHOWN = 20

/** The users of an htpasswd file, which is followed for changes. */
export class PasswordFile {
  readonly #file: TextFile
  readonly #log: Log
  readonly #onChange: () => void
  readonly #hasher = new Hasher()
  readonly #secret = randomBytes(32)
  #hashes = new Map<string, string>()
  #decoys: string[] = []

  constructor (path: string | URL, log: Log, onChange: () => void) {
    this.#file = new TextFile(path, InvalidHtpasswd)
    this.#log = log
    this.#onChange = onChange
  }

  async open (): Promise<void> {
    const { name } = this.#file
    this.#take(await this.#file.read())
    // Later on an empty file is taken, since removing the last user must lock them out.
    if (this.#hashes.size === 0) throw new InvalidHtpasswd(`  ${name}:1:1: the file is empty; add a user with: ${mendCommand(name, 'NAME')}`)
    await this.#hasher.prepareFor(this.#decoys)

    let failure: string | undefined
    this.#file.follow(async read => {
      try {
        const text = await read()
        if (text === undefined) return
        this.#take(text)
        failure = undefined
        this.#log.info({ file: name, users: this.#hashes.size }, 'the changed htpasswd file is in force')
      } catch (err) {
        const { message } = err as Error
        if (message !== failure) this.#log.error({ err }, 'the htpasswd file could not be loaded; the last good one stays in force')
        failure = message
      }
    })
  }

  close (): void {
    this.#file.close()
    this.#hasher.close()
  }

  async verify (username: string, password: string): Promise<Identity | undefined> {
    // No stored name is that long, even with its accents apart.
    if (username.length > 4 * NAME_LENGTH) return undefined
    const id = compose(username) // RFC 7617, 2.1
    const stored = this.#hashes.get(id)
    const compared = stored ?? this.#decoyFor(id)
    const matches = compared !== undefined && await this.#hasher.matches(password, compared)
    // The file may have changed while the hash was computed.
    if (!matches || stored === undefined || stored !== this.#hashes.get(id)) return undefined
    // Frozen, as it is remembered and so shared between requests.
    return Object.freeze({ id })
  }

  /** Some user's hash, always the same for one name, so that an unknown name takes as long to refuse as a known one. */
  #decoyFor (id: string): string | undefined {
    return this.#decoys[createHmac('sha256', this.#secret).update(id).digest().readUInt32BE() % this.#decoys.length]
  }

  #take (text: string): void {
    const { name } = this.#file
    this.#hashes = readHtpasswd(text, name)
    this.#decoys = [...this.#hashes.values()]
    this.#onChange()

    const weak = [...this.#hashes].filter(([, stored]) => stored.startsWith('$apr1$')).map(([user]) => user)
    if (weak.length > 0) {
      this.#log.warn({ file: name, users: weak.length }, `apr1 (MD5) hashes are quick to crack; replace each, as in: ${mendCommand(name, weak[0]!)}`)
    }
    const padded = linesWithPaddedName(text)
    if (padded.length > 0) {
      const advice = 'this name ends in white space, which we ignore but Apache and nginx do not; remove it'
      this.#log.warn({ file: name, lines: padded.slice(0, MOST_SHOWN) }, `${name}:${padded[0]}: ${advice}`)
    }
  }
}
