import { Connection, LONGEST_PATIENCE_MS, type Database } from './connection.js'

/** Under the 10 seconds that Fastify gives a plugin, so that start-up ends with our message. */
export const CONNECT_PATIENCE_MS = 5000

interface Attempt { connection: Connection, opened: Promise<Connection> }

/**
 * Makes an instance's connections. A silent attempt may be slow, or it may be lost, and nothing tells which. So one
 * such attempt is left running while fresh ones are made beside it, and the first to succeed is taken.
 */
export class Connector {
  readonly #database: Database
  readonly #wake: () => void
  #older: Attempt | undefined
  #fresh: Attempt | undefined

  constructor (database: Database, wake: () => void) {
    this.#database = database
    this.#wake = wake
  }

  /** It rejects when the fresh attempt fails or stays silent. Calls never overlap. */
  async connect (): Promise<Connection> {
    const isOlderRunning = this.#older !== undefined && this.#older.connection.ended === undefined
    if (isOlderRunning) this.#fresh?.connection.end()
    else this.#older = this.#fresh
    const fresh = this.#fresh = this.#attempt()

    let watchdog: NodeJS.Timeout | undefined
    const connection = await new Promise<Connection>((resolve, reject) => {
      watchdog = fresh.connection.afterSilence(CONNECT_PATIENCE_MS, reject)
      fresh.opened.then(resolve, reject)
      this.#older?.opened.then(resolve, () => {})
    }).finally(() => clearInterval(watchdog))
    this.endAttempts(connection)
    return connection
  }

  endAttempts (except?: Connection): void {
    for (const attempt of [this.#older, this.#fresh]) {
      if (attempt?.connection !== except) attempt?.connection.end()
    }
    this.#older = this.#fresh = undefined
  }

  #attempt (): Attempt {
    const connection = new Connection(LONGEST_PATIENCE_MS)
    const opened = connection.open(this.#database, this.#wake)
      .then(() => connection, (error: Error) => { throw connection.end(error) })
    return { connection, opened }
  }
}
