import type { Duplex } from 'node:stream'
import { DatabaseFailed, printable } from '../../errors.js'
import { cannotConnect } from './faults.js'

/** What we use of a `pg.Client`. pg-native's has no `connection`. */
interface Client {
  connection?: { stream: Duplex & { bytesRead?: number } }
  ssl?: unknown
  connect: () => Promise<unknown>
  query: (sql: string, values?: unknown[]) => Promise<Result | Result[]>
  on: (event: 'error' | 'notification', listener: (error: Error) => void) => unknown
  unref?: () => void
  end: () => Promise<void>
}

interface Result { rows: unknown[] }

/** What a `pg.Pool` makes its own clients from. */
interface Pool {
  Client: new (options: object) => Client
  options: { onConnect?: (client: Client) => unknown }
  emit: (event: 'connect', client: Client) => unknown
}

/** A connection string, or the app's pool. */
export type Database = string | Pool

/** As long as PostgreSQL and PgBouncer, by default, give a client to log on. */
export const LONGEST_PATIENCE_MS = 60_000
const TICK_MS = 250

export function isPool (value: unknown): value is Pool {
  const pool = value as Partial<Pool> | null
  return typeof pool?.Client === 'function' && typeof pool.options === 'object' && typeof pool.emit === 'function'
}

/** pg reads almost any text as some address, and would take a piece of an unescaped password for the host. */
export function connectionStringFault (text: unknown): string | undefined {
  if (typeof text !== 'string' || !/^postgres(ql)?:\/\//i.test(text)) {
    return 'must be a URL such as postgres://user:password@host:5432/database'
  }
  if (/#|\/\/.*[/?].*@/s.test(text)) {
    return 'is ambiguous; percent-encode any "/", "?", "#" or "@" in its user, password and parameters'
  }
}

/**
 * One connection, for one call at a time. No call waits for ever, and no error holds any part of the connection string.
 */
export class Connection {
  /** For how many milliseconds the database may send nothing while a call waits. */
  patience: number
  /** Why it has ended, once it has. */
  ended: Error | undefined
  #client: Client | undefined
  #interrupt: ((reason: Error) => void) | undefined

  constructor (patience: number) {
    this.patience = patience
  }

  /** `wake` is called on a notification, and when the connection breaks. */
  async open (database: Database, wake: () => void = () => {}): Promise<void> {
    const client = await clientFor(database)
    if (this.ended !== undefined) throw this.ended
    this.#client = client
    client.on('notification', wake)
    client.on('error', error => {
      if (this.ended !== undefined) return
      this.end(new DatabaseFailed(`the connection was lost: ${printable(error.message)}`))
      wake()
    })
    await this.#wait(connect(client, database).catch((error: Error) => {
      throw this.end(cannotConnect(error, Boolean(client.ssl)))
    }))
    client.unref?.()
  }

  /** The rows of the last statement. An error keeps PostgreSQL's code as `sqlState`. */
  async query<Row> (sql: string, values?: unknown[]): Promise<Row[]> {
    if (this.ended !== undefined) throw this.ended
    const answer = this.#client!.query(sql, values).catch(({ message, code }: NodeJS.ErrnoException) => {
      const error = Object.assign(new DatabaseFailed(printable(message)), { sqlState: code })
      // With no code it is not the database's answer. After pg's own query_timeout, say, the socket may be dead.
      throw code === undefined ? this.end(error) : error
    })
    const results = await this.#wait(answer)
    return [results].flat().at(-1)!.rows as Row[]
  }

  /** Ends it at once: a silent peer would never return our goodbye. */
  end (reason: Error = new DatabaseFailed('the connection is closed')): Error {
    if (this.ended === undefined) {
      this.ended = reason
      this.#interrupt?.(reason)
      this.#client?.end().catch(() => {})
      this.#client?.connection?.stream.destroy()
    }
    return this.ended
  }

  /**
   * Calls back when the database has sent nothing for so long, until the interval is cleared. It counts ticks without a
   * byte, so that neither a long answer nor a stall of our own process passes for silence.
   */
  afterSilence (ms: number, callback: (error: Error) => void): NodeJS.Timeout {
    let heard: number | undefined
    let quiet = 0
    return setInterval(() => {
      const bytes = this.#client?.connection?.stream.bytesRead
      quiet = heard === undefined || bytes === heard ? quiet + TICK_MS : 0
      heard = bytes
      if (quiet >= ms) callback(new DatabaseFailed(`no answer within ${ms / 1000} seconds`))
    }, TICK_MS)
  }

  async #wait<T> (work: Promise<T>): Promise<T> {
    const watchdog = this.afterSilence(this.patience, error => this.end(error))
    try {
      return await new Promise<T>((resolve, reject) => {
        this.#interrupt = reject
        work.then(resolve, reject)
      })
    } finally {
      clearInterval(watchdog)
    }
  }
}

/**
 * A client borrowed for good would starve a small pool, and a busy pool would hold back a revocation. So we make our
 * own.
 */
async function clientFor (database: Database): Promise<Client> {
  if (typeof database !== 'string') return new database.Client(database.options)
  const { default: pg } = await import('pg').catch((cause: NodeJS.ErrnoException) => {
    if (cause.code !== 'ERR_MODULE_NOT_FOUND') throw cause
    throw new DatabaseFailed('the package "pg" is not installed; run: npm install pg')
  })
  try {
    const settings = { connectionString: database, fallback_application_name: 'fastify-authority' }
    return new pg.Client(settings) as unknown as Client
  } catch (error) {
    const { syscall, code } = error as NodeJS.ErrnoException
    if (syscall === undefined) throw new DatabaseFailed('the connection string is malformed')
    throw new DatabaseFailed(`a file that the connection string names cannot be read (${code})`)
  }
}

async function connect (client: Client, database: Database): Promise<void> {
  await client.connect()
  if (typeof database === 'string') return
  // Apps set their search_path here, and it decides which table we read.
  await database.options.onConnect?.(client)
  database.emit('connect', client)
}
