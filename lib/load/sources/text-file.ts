import type { BigIntStats } from 'node:fs'
import { readFile, stat } from 'node:fs/promises'
import { resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { Faults } from '../text/faults.js'
import { limits } from '../text/limits.js'
import { decode } from './decode.js'

const ADDRESS = /^[a-z][a-z\d+.-]+:\/\//i
const POLL_MS = 200
/** A change has settled when this many further polls find the file as it was. */
const QUIET_POLLS = 2

/**
 * A file that people edit. It is followed by polling its path, which sees an edit in place, a rename over it,
 * a swapped symlink and its return alike, on any file system.
 */
export class TextFile {
  /** As the user gave it, for messages. */
  readonly name: string
  readonly #path: string
  readonly #Failure: new (list: string) => Error
  readonly #closed = new AbortController()
  /** The state of the file when it was last read. */
  #taken: string | undefined

  constructor (path: string | URL, Failure: new (list: string) => Error) {
    this.name = typeof path === 'string' ? path : fileURLToPath(path)
    this.#path = resolve(this.name)
    this.#Failure = Failure
  }

  async read (): Promise<string> {
    if (ADDRESS.test(this.name)) {
      // The message does not quote it, since a connection string may hold a password.
      throw new this.#Failure('  a URL or a connection string stands where the path of a file should; ' +
        'for PostgreSQL, see postgresPolicy() and --database')
    }
    const faults = new Faults(this.name, this.#Failure)
    const unreadable = ({ code }: NodeJS.ErrnoException): never => {
      // The cause may pass with no change to the file, as a want of descriptors does, so it is tried again.
      this.#taken = undefined
      const cause = code === 'ENOENT' ? `there is no file at ${this.#path}` : `the file cannot be read (${code})`
      return faults.stop(this.name, cause)
    }

    this.#taken = await this.#state()
    const stats = await stat(this.#path).catch(unreadable)
    if (!stats.isFile()) faults.stop(this.name, 'this is not a file')
    if (stats.size > limits.fileBytes) {
      faults.stop(this.name, `the file has ${stats.size} bytes; the limit is ${limits.fileBytes}`)
    }
    return decode(await readFile(this.#path).catch(unreadable), faults)
  }

  /** Offers each change once it has settled. Its `read` gives `undefined` if the file has moved on by then. */
  follow (offer: (read: () => Promise<string | undefined>) => Promise<void>): void {
    const poll = async (): Promise<never> => {
      for (let last = this.#taken, quiet = 0; ;) {
        await sleep(POLL_MS, undefined, { ref: false, signal: this.#closed.signal })
        const state = await this.#state()
        quiet = state === last ? quiet + 1 : 0
        last = state
        if (quiet >= QUIET_POLLS && state !== this.#taken) await offer(async () => await this.#readIf(state))
      }
    }
    poll().catch(() => { /* Closing ends the loop, by rejecting its sleep. */ })
  }

  close (): void {
    this.#closed.abort()
  }

  /** The text, unless the file is no longer in the state that it had settled in. It is then offered again. */
  async #readIf (settled: string): Promise<string | undefined> {
    const text = await this.read()
    if (await this.#state() === settled && !this.#closed.signal.aborted) return text
    this.#taken = undefined
  }

  async #state (): Promise<string> {
    return await stat(this.#path, { bigint: true }).then(describe, () => 'unreadable')
  }
}

function describe ({ dev, ino, size, mtimeNs, ctimeNs }: BigIntStats): string {
  return [dev, ino, size, mtimeNs, ctimeNs].join()
}
