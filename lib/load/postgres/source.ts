import { setTimeout as sleep } from 'node:timers/promises'
import { DatabaseFailed } from '../../errors.js'
import type { Log, Read, Revision, Source } from '../sources/source.js'
import { LONGEST_PATIENCE_MS, type Connection, type Database } from './connection.js'
import { CONNECT_PATIENCE_MS, Connector } from './connector.js'
import { History, type Stamp, type Text } from './table.js'

// A connection that falls silent is replaced within POLL_MS + PATIENCE_MS, which must stay under 5 seconds.
const POLL_MS = 2000
const PATIENCE_MS = 2000
const RETRY_MS = 1000

interface Settings { database: Database, name: string, listen: boolean }

/**
 * Follows a policy in PostgreSQL. A notification only brings the next poll forward: anyone can send one, and it can be
 * lost.
 */
export class PostgresSource implements Source {
  readonly #connector: Connector
  readonly #name: string
  readonly #listens: boolean
  readonly #log: Log
  #connection: Connection | undefined
  #patience = PATIENCE_MS
  /** The highest revision that was read, whether or not it compiled. */
  #seen: Stamp & { written: Text } | undefined
  #woken = new AbortController()
  readonly #closed = new AbortController()

  constructor ({ database, name, listen }: Settings, log: Log) {
    this.#connector = new Connector(database, () => this.#woken.abort())
    this.#name = name
    this.#listens = listen
    this.#log = log
  }

  async read (): Promise<Revision> {
    if (this.#closed.signal.aborted) throw new DatabaseFailed('the app has closed')
    const isNew = !this.#isConnected
    if (isNew) await this.#connect()
    const connection = this.#connection!
    connection.patience = isNew ? Math.max(this.#patience, CONNECT_PATIENCE_MS) : this.#patience

    const history = new History(connection, this.#name)
    const began = performance.now()
    try {
      if (isNew && this.#listens) await this.#listen(history)
      return await this.#readNewest(history)
    } finally {
      // A slow database, or a queue in a pooler, would outlast any fixed patience on every attempt.
      const seconds = Math.round(2 * (performance.now() - began) / 1000)
      this.#patience = Math.min(Math.max(PATIENCE_MS, seconds * 1000), LONGEST_PATIENCE_MS)
    }
  }

  follow (offer: (read: Read) => Promise<void>): void {
    const closed = this.#closed.signal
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
        if (this.#isConnected) await pause(POLL_MS, this.#woken.signal)
        else await pause(Math.max(0, began + RETRY_MS - performance.now()), closed)
      }
    }
    poll().catch((err: unknown) => this.#log.error({ err }, 'the policy is no longer followed'))
  }

  close (): void {
    this.#closed.abort()
    this.#woken.abort()
    this.#connector.endAttempts()
    this.#connection?.end()
  }

  get #isConnected (): boolean {
    return this.#connection !== undefined && this.#connection.ended === undefined
  }

  async #connect (): Promise<void> {
    this.#connection = await this.#connector.connect()
    // The app may have closed while the connection was being handed over.
    if (this.#closed.signal.aborted) throw this.#connection.end()
    if (this.#seen !== undefined) this.#log.info({}, 'the policy database is connected again')
  }

  /** It comes before the first query, so that no push falls between the two. A replica refuses it. */
  async #listen (history: History): Promise<void> {
    await history.listen().catch((err: unknown) => {
      if (!this.#isConnected) throw err
      this.#log.warn({ err }, 'the database refuses LISTEN; the policy is followed by polling alone')
    })
  }

  async #readNewest (history: History): Promise<Revision> {
    const newest = await history.newest()
    let seen = this.#seen
    if (seen !== undefined && newest.revision < seen.revision) {
      throw this.#wentBack(`the newest there is ${newest.revision}`, seen)
    }
    if (newest.revision !== seen?.revision || newest.pushedAt !== seen.pushedAt) {
      const written = await history.read(newest.revision)
      if (newest.revision === seen?.revision && written.text !== seen.written.text) {
        throw this.#wentBack('the one there has another text', seen)
      }
      seen = this.#seen = { ...newest, written }
    }
    return { id: String(seen.revision), written: seen.written }
  }

  #wentBack (finding: string, { revision }: Stamp): Error {
    return new DatabaseFailed(
      `this instance has seen revision ${revision} of the policy "${this.#name}", but ${finding}, ` +
      'as on a lagging replica or after a restore; ' +
      `if that lasts, push until the revision is above ${revision}, or restart the instance`
    )
  }
}

async function pause (ms: number, signal: AbortSignal): Promise<void> {
  await sleep(ms, undefined, { ref: false, signal }).catch(() => {})
}
