import { DatabaseFailed } from '../errors.js'
import { Faults } from '../policy/faults.js'
import { limits } from '../policy/limits.js'
import type { Connection } from './postgres-connection.js'

export const DEFAULT_NAME = 'default'

const TABLE = 'fastify_authority_revisions'
const CHANNEL = 'fastify_authority'
/** Every later format must keep the columns name, revision, format and pushed_at, so that this code can refuse it. */
const FORMAT = 1
/** The key of the advisory lock that pushes queue on: "fastauth" in ASCII. */
const PUSH_LOCK = '7377304608298071144'
const UNDEFINED_TABLE = '42P01'
/** The most that a file can come to, which is one in UTF-16 that is stored as UTF-8. */
const TEXT_BYTES = limits.fileBytes * 1.5

const CREATE = `
  CREATE TABLE ${TABLE} (
    name text NOT NULL,
    revision integer NOT NULL CHECK (revision > 0),
    format integer NOT NULL,
    pushed_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    author text NOT NULL,
    message text NOT NULL,
    policy text NOT NULL,
    PRIMARY KEY (name, revision)
  );
  CREATE OR REPLACE FUNCTION fastify_authority_append_only() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN RAISE EXCEPTION '${TABLE} is append-only'; END
  $$;
  CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON ${TABLE}
    FOR EACH STATEMENT EXECUTE FUNCTION fastify_authority_append_only()`

export interface Stamp {
  revision: number
  /** An ISO time. */
  pushedAt: string
}

export interface Note { author: string, message: string }

/** A policy as it was written, with the name that places in it go by. */
export interface Text { name: string, text: string }

export function nameFault (name: unknown): string | undefined {
  if (typeof name !== 'string' || !/^[\w.-]{1,63}$/.test(name)) return 'must be 1 to 63 ASCII letters, digits, "_", "." or "-"'
}

/** The revisions of one named policy. */
export class History {
  readonly #connection: Connection
  readonly #name: string

  constructor (connection: Connection, name: string) {
    // The name stands in SQL below.
    const fault = nameFault(name)
    if (fault !== undefined) throw new DatabaseFailed(`the name of a policy ${fault}`)
    this.#connection = connection
    this.#name = name
  }

  /** Asks for a notification of every push. */
  async listen (): Promise<void> {
    await this.#connection.query(`LISTEN ${CHANNEL}`)
  }

  async newest (): Promise<Stamp> {
    const [newest] = await this.#select([], 'ORDER BY r.revision DESC LIMIT 1')
    if (newest === undefined) throw new DatabaseFailed(`the policy "${this.#name}" has no revision; store one with: fastify-authority push`)
    return newest
  }

  async read (revision: number): Promise<Text> {
    const name = `${this.#name}@${revision}`
    // The driver makes a string of whatever arrives, so the size is asked first.
    const bytes = Number(await this.#column(revision, 'octet_length(policy)::text'))
    const faults = new Faults(name)
    if (bytes > TEXT_BYTES) faults.stop(name, `the text has ${bytes} bytes; the limit is ${TEXT_BYTES}`)
    faults.reserve(2 * bytes)
    return { name, text: await this.#column(revision, 'policy') }
  }

  /** Newest first. */
  async log (): Promise<Array<Stamp & Note>> {
    await this.newest()
    return await this.#select(['author', 'message'], 'ORDER BY r.revision DESC')
  }

  /**
   * Stores the next revision, unless `base` is given and is not the newest. A failure leaves the transaction to end with
   * the connection. One lock spans the numbering and the commit, so revisions become visible in order, and without gaps.
   */
  async append (text: string, { author, message }: Note, base?: number): Promise<{ stored: boolean, revision: number }> {
    const connection = this.#connection
    await connection.query(`
      BEGIN ISOLATION LEVEL READ COMMITTED;
      SET LOCAL idle_in_transaction_session_timeout = '10s';
      SELECT pg_advisory_xact_lock(${PUSH_LOCK})`)
    // CREATE TABLE IF NOT EXISTS would ask every later pusher for the right to create.
    const tables = await connection.query(`SELECT FROM pg_class WHERE relname = '${TABLE}' AND pg_table_is_visible(oid)`)
    if (tables.length === 0) await connection.query(CREATE)

    const [{ revision: newest } = { revision: 0 }] = await this.#select([], 'ORDER BY r.revision DESC LIMIT 1')
    if (base !== undefined && base !== newest) {
      await connection.query('ROLLBACK')
      return { stored: false, revision: newest }
    }
    await connection.query(
      `INSERT INTO ${TABLE} (name, revision, format, author, message, policy) VALUES ($1, $2, $3, $4, $5, $6)`,
      [this.#name, newest + 1, FORMAT, author, message, text]
    )
    await connection.query(`NOTIFY ${CHANNEL}; COMMIT`).catch((cause: Error) => {
      throw new DatabaseFailed('the commit was not confirmed; see whether it took place with: fastify-authority log', { cause })
    })
    return { stored: true, revision: newest + 1 }
  }

  async #column (revision: number, expression: string): Promise<string> {
    const [row] = await this.#select<string>([`${expression} AS value`], `AND r.revision = ${revision}`)
    if (row === undefined) throw new DatabaseFailed(`the policy "${this.#name}" has no revision ${revision}`)
    return row.value!
  }

  /**
   * All comes as text, whatever type parsers the app has given pg. A backend that waits for a lock does not notice that
   * we have left, so it must time out by itself; to set that in the same round trip, the query can have no parameters.
   */
  async #select<Column extends string> (columns: Column[], rest: string): Promise<Array<Stamp & Record<Column, string>>> {
    const time = 'to_char(pushed_at AT TIME ZONE \'UTC\', \'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"\') AS "pushedAt"'
    const rows = await this.#connection.query<Record<Column | 'revision' | 'format' | 'pushedAt', string>>(`
      SET LOCAL lock_timeout = '1s';
      SELECT ${['revision::text', 'format::text', time, ...columns].join(', ')} FROM ${TABLE} r WHERE name = '${this.#name}' ${rest}`
    ).catch((error: { sqlState?: string }) => {
      if (error.sqlState === UNDEFINED_TABLE) return []
      throw error
    })
    return rows.map(row => {
      if (Number(row.format) !== FORMAT) {
        throw new DatabaseFailed(`revision ${row.revision} of the policy "${this.#name}" has format ${row.format}, but this version reads only format ${FORMAT}; upgrade fastify-authority`)
      }
      return { ...row, revision: Number(row.revision) }
    })
  }
}
