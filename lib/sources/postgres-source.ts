import { setTimeout as sleep } from 'node:timers/promises'
import { DatabaseFailed } from '../errors.js'
import { Connection } from './postgres-connection.js'
import type { Database } from './postgres-connection.js'
import { History } from './postgres-table.js'
import type { Stamp, Text } from './postgres-table.js'
import type { Log, Read, Revision, Source } from './source.js'

// A connection that falls silent is replaced within POLL_MS + PATIENCE_MS, which must stay under 5 seconds.
const POLL_MS = 2000
const PATIENCE_MS = 2000
const RETRY_MS = 1000
/** Under the 10 seconds that Fastify gives a plugin, so that start-up ends with our message. */
const START_PATIENCE_MS = 5000

/**
 * Follows a policy in PostgreSQL. A notification only brings the next poll forward: anyone can send one, and it can be
 * lost.
 */
export class PostgresSource implements Source {
  readonly #database: Database
  readonly #name: string
  readonly #log: Log
  #connection: Connection | undefined
  /** The highest revision that was read, whether or not it compiled. */
  #seen: Stamp & { written: Text } | undefined
  #woken = new AbortController()
  readonly #closed = new AbortController()

  constructor (database: Database, name: string, log: Log) {
    this.#database = database
    this.#name = name
    this.#log = log
  }

  async read (): Promise<Revision> {
    const history = await this.#history()
    const newest = await history.newest()
    let seen = this.#seen
    if (seen !== undefined && newest.revision < seen.revision) throw this.#wentBack(`the newest there is ${newest.revision}`, seen)

    if (newest.revision !== seen?.revision || newest.pushedAt !== seen.pushedAt) {
      const written = await history.read(newest.revision)
      if (newest.revision === seen?.revision && written.text !== seen.written.text) throw this.#wentBack('the one there has another text', seen)
      seen = this.#seen = { ...newest, written }
    }
    this.#connection!.patience = PATIENCE_MS
    return { id: String(seen.revision), written: seen.written }
  }

  follow (offer: (read: Read) => Promise<void>): void {
    const closed = this.#closed.signal
    const pause = async (ms: number, signal: AbortSignal): Promise<void> => await sleep(ms, undefined, { ref: false, signal }).catch(() => {})
    const read: Read = async () => await this.read().catch((error: unknown) => {
      if (!closed.aborted) throw error
      return undefined
    })
    const poll = async (): Promise<void> => {
      await pause(POLL_MS, this.#woken.signal)
      while (!closed.aborted) {
        this.#woken = new AbortController()
        const began = performance.now()
        await offer(read)
        if (this.#connection!.ended === undefined) await pause(POLL_MS, this.#woken.signal)
        else await pause(Math.max(0, began + RETRY_MS - performance.now()), closed)
      }
    }
    poll().catch((err: unknown) => this.#log.error({ err }, 'the policy is no longer followed'))
  }

  close (): void {
    this.#closed.abort()
    this.#woken.abort()
    this.#connection?.end()
  }

  async #history (): Promise<History> {
    if (this.#closed.signal.aborted) throw new DatabaseFailed('the app has closed')
    if (this.#connection !== undefined && this.#connection.ended === undefined) return new History(this.#connection, this.#name)

    const connection = this.#connection = new Connection(this.#seen === undefined ? START_PATIENCE_MS : PATIENCE_MS)
    const history = new History(connection, this.#name)
    await connection.open(this.#database, () => this.#woken.abort()).catch((error: Error) => { throw connection.end(error) })
    // Before the first query, so that no push falls between the two. A replica refuses it.
    await history.listen().catch((err: unknown) => {
      if (connection.ended !== undefined) throw err
      this.#log.warn({ err }, 'the database refuses LISTEN; the policy is followed by polling alone')
    })
    if (this.#seen !== undefined) this.#log.info({}, 'the policy database is connected again')
    return history
  }

  #wentBack (finding: string, { revision }: Stamp): Error {
    return new DatabaseFailed(
      `this instance has seen revision ${revision} of the policy "${this.#name}", but ${finding}, as on a lagging replica or after a restore; ` +
      `if that lasts, push until the revision is above ${revision}, or restart the instance`
    )
  }
}
