import { DatabaseFailed, printable } from '../../errors.js'
import { Faults } from '../text/faults.js'
import { limits } from '../text/limits.js'
import type { Connection } from './connection.js'

export const DEFAULT_NAME = 'default'

const TABLE = 'fastify_authority_revisions'
const CHANNEL = 'fastify_authority'
/** Every later format must keep the columns name, revision, format and pushed_at, so that this code can refuse it. */
const FORMAT = 1
/** The key of the advisory lock that pushes queue on: "fastauth" in ASCII. */
const PUSH_LOCK = '7377304608298071144'
const UNDEFINED_TABLE = '42P01'
const NO_SCHEMA = '3F000'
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

/**
 * A schema with a table of our name that the connection does not find, and whether the search_path names it.
 * current_schemas() would not serve: like the search itself, it skips a schema that the user may not use.
 */
const ELSEWHERE = `
  SELECT quote_ident(nspname) AS schema, EXISTS (
    SELECT FROM unnest(string_to_array(current_setting('search_path'), ',')) entry
    WHERE '"' || nspname || '"' = replace(trim(entry), '$user', current_user) OR nspname = lower(trim(entry))
  )::text AS "isNamed"
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
  WHERE relname = '${TABLE}' AND NOT pg_table_is_visible(c.oid) ORDER BY "isNamed" DESC, nspname LIMIT 1`

export interface Stamp {
  revision: number
  /** An ISO time. */
  pushedAt: string
}

type Row<Column extends string> = Stamp & Record<Column, string>

export interface Note { author: string, message: string }

/** A policy as it was written, with the name that places in it go by. */
export interface Text { name: string, text: string }

export function nameFault (name: unknown): string | undefined {
  if (typeof name !== 'string' || !/^[\w.-]{1,63}$/.test(name)) {
    return 'must be 1 to 63 ASCII letters, digits, "_", "." or "-"'
  }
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
    if (newest !== undefined) return newest
    throw new DatabaseFailed(`the policy "${this.#name}" has no revision; store one with: fastify-authority push`)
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
   * Stores the next revision, unless `base` is given and is not the newest. A failure leaves the transaction to end
   * with the connection. One lock spans the numbering and the commit, so revisions appear in order, and without gaps.
   */
  async append (text: string, note: Note, base?: number): Promise<{ stored: boolean, revision: number }> {
    const connection = this.#connection
    await connection.query(`
      BEGIN ISOLATION LEVEL READ COMMITTED;
      SET LOCAL idle_in_transaction_session_timeout = '10s';
      SELECT pg_advisory_xact_lock(${PUSH_LOCK})`)
    await this.#createIfAbsent()

    const [{ revision: newest } = { revision: 0 }] = await this.#select([], 'ORDER BY r.revision DESC LIMIT 1')
    if (base !== undefined && base !== newest) {
      await connection.query('ROLLBACK')
      return { stored: false, revision: newest }
    }
    await this.#insert(newest + 1, { ...note, policy: text })
    await connection.query(`NOTIFY ${CHANNEL}; COMMIT`).catch((cause: Error) => {
      const advice = 'see whether it took place with: fastify-authority log'
      throw new DatabaseFailed(`the commit was not confirmed; ${advice}`, { cause })
    })
    return { stored: true, revision: newest + 1 }
  }

  /** CREATE TABLE IF NOT EXISTS would ask every later pusher for the right to create. */
  async #createIfAbsent (): Promise<void> {
    const visible = `SELECT FROM pg_class WHERE relname = '${TABLE}' AND pg_table_is_visible(oid)`
    if ((await this.#connection.query(visible)).length > 0) return
    // If the table is hidden from this user, a second one would take pushes that no instance reads.
    await this.#lookElsewhere()
    await this.#connection.query(CREATE).catch((error: { sqlState?: string }) => {
      if (error.sqlState !== NO_SCHEMA) throw error
      throw new DatabaseFailed('the search_path names no schema that exists, and on which this user has USAGE')
    })
  }

  /** A database that is not in UTF-8 may store two characters as one, and so change a rule with no error. */
  async #insert (revision: number, sent: Note & { policy: string }): Promise<void> {
    const [stored] = await this.#connection.query<typeof sent>(`
      INSERT INTO ${TABLE} (name, revision, format, author, message, policy) VALUES ($1, $2, $3, $4, $5, $6)
      RETURNING author, message, policy`, [this.#name, revision, FORMAT, sent.author, sent.message, sent.policy])
    for (const column of ['policy', 'author', 'message'] as const) {
      if (stored?.[column] === sent[column]) continue
      throw new DatabaseFailed(
        `the ${column} does not read back as it was written, ${firstChange(sent[column], stored?.[column] ?? '')}, ` +
        'so nothing was stored; use a database whose encoding is UTF8'
      )
    }
  }

  /** When the table is not found: a schema outside the search_path that has one. It throws if a grant is missing. */
  async #lookElsewhere (): Promise<string | undefined> {
    const [found] = await this.#connection.query<{ schema: string, isNamed: string }>(ELSEWHERE)
    if (found === undefined) return undefined
    const schema = printable(found.schema)
    if (found.isNamed === 'false') return schema
    throw new DatabaseFailed(`the table is in the schema ${schema}, which this user may not use; ` +
      `it needs: GRANT USAGE ON SCHEMA ${schema}`)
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
  async #select<Column extends string> (columns: Column[], rest: string): Promise<Array<Row<Column>>> {
    const time = 'to_char(pushed_at AT TIME ZONE \'UTC\', \'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"\') AS "pushedAt"'
    const rows = await this.#connection.query<Record<Column | 'revision' | 'format' | 'pushedAt', string>>(`
      SET LOCAL lock_timeout = '1s';
      SELECT ${['revision::text', 'format::text', time, ...columns].join(', ')}
      FROM ${TABLE} r WHERE name = '${this.#name}' ${rest}`
    ).catch(async (error: { sqlState?: string }) => {
      if (error.sqlState !== UNDEFINED_TABLE) throw error
      const schema = await this.#lookElsewhere()
      if (schema === undefined) return []
      throw new DatabaseFailed(`the schema ${schema} has the table, but is not in the search_path; ` +
        'set the search_path, or make another table with: fastify-authority push')
    })
    return rows.map(row => {
      if (Number(row.format) !== FORMAT) {
        throw new DatabaseFailed(`revision ${row.revision} of the policy "${this.#name}" has format ${row.format}, ` +
          `but this version reads only format ${FORMAT}; upgrade fastify-authority`)
      }
      return { ...row, revision: Number(row.revision) }
    })
  }
}

function firstChange (sent: string, stored: string): string {
  let at = 0
  while (sent[at] === stored[at]) at++
  const before = sent.slice(0, at)
  return `from line ${before.split('\n').length}, column ${at - before.lastIndexOf('\n')}`
}
