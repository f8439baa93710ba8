import { asError } from '../../errors.js'
import type { ObjectDefinition } from '../../guard/rules/object.js'
import type { Policy } from '../../guard/rules/policy.js'
import { loadValidatorFor } from '../../guard/rules/schema.js'
import { compilePolicy } from '../policy/compile.js'
import { isForWantOfHeap } from '../text/faults.js'
import type { Log, Read, Revision, Source } from './source.js'

/** An attempt stalls the server, and may never succeed, so each pause is twice as long as the last. */
const FIRST_RETRY_MS = 10_000
const LONGEST_RETRY_MS = 3_600_000
/** A health check should learn of a policy function that hangs within ten seconds. */
const PATIENCE_MS = 9000
const NO_ANSWER = `the policy function has not answered for ${PATIENCE_MS / 1000} seconds; give its queries a time limit`

/** How the policy stands, for health checks. */
export interface Status {
  /** Of the policy in force: the start of a file's SHA-256, or a revision number. */
  revision: string
  /** When it came into force, as an ISO time. */
  loadedAt: string
  /** Why the latest attempt to load a policy failed. It is absent once one succeeds. */
  error?: string
}

/** Keeps the last good policy of a source in force. An older load never follows a newer. */
export class Keeper {
  readonly #source: Source
  readonly #objects: readonly ObjectDefinition[]
  readonly #log: Log
  readonly #enforce: (policy: Policy) => void
  #status: Status | undefined
  /** So that a source which keeps offering a bad revision does not have it compiled again. */
  #rejected: { id: string, error: unknown } | undefined
  #queue: Promise<unknown> = Promise.resolve()
  /** Attempts are numbered as they start. These are the latest to have started, succeeded and failed. */
  readonly #latest = { started: 0, succeeded: 0, failed: 0 }
  /** By the number of its attempt, what lets a `reload()` resolve once a later one has succeeded. */
  readonly #waiting = new Map<number, () => void>()
  /** By the number of its attempt, what lets an answer go on to be compiled. */
  readonly #answered = new Map<number, () => void>()
  #retry: NodeJS.Timeout | undefined
  #retryMs = FIRST_RETRY_MS
  #isClosed = false

  constructor (source: Source, objects: readonly ObjectDefinition[], log: Log, enforce: (policy: Policy) => void) {
    this.#source = source
    this.#objects = objects
    this.#log = log
    this.#enforce = enforce
  }

  get status (): Status {
    return { ...this.#status! }
  }

  async start (): Promise<void> {
    try {
      await loadValidatorFor(this.#objects)
      this.#take(await this.#source.read())
    } catch (error) {
      await this.close()
      throw error
    }
    this.#source.follow?.(async read => await this.#offer(read))
  }

  async reload (): Promise<void> {
    const read: Read = async () => {
      // The heap may have more room by now.
      if (isForWantOfHeap(this.#rejected?.error)) this.#rejected = undefined
      return await this.#source.read()
    }
    await (this.#source.mayHang ? this.#loadAtOnce(read) : this.#load(read))
  }

  async close (): Promise<void> {
    this.#isClosed = true
    clearTimeout(this.#retry)
    await this.#source.close?.()
    await this.#queue
  }

  /** Loads what a followed source has found. Nobody waits for this; a failure is logged, and shows in the status. */
  async #offer (read: Read): Promise<void> {
    try {
      await this.#load(read)
    } catch (error) {
      if (isForWantOfHeap(error)) this.#retryLater(read)
    }
  }

  #retryLater (read: Read): void {
    if (this.#retry !== undefined || this.#isClosed) return
    this.#retry = setTimeout(async () => {
      this.#retry = undefined
      this.#rejected = undefined
      await this.#offer(read)
    }, this.#retryMs).unref()
    this.#retryMs = Math.min(2 * this.#retryMs, LONGEST_RETRY_MS)
  }

  async #load (read: Read): Promise<void> {
    const loaded = this.#queue.then(async () => await this.#attempt(read, ++this.#latest.started))
    this.#queue = loaded.catch(() => {})
    await loaded
  }

  /** It waits for no earlier attempt, and for its own only until a later one has succeeded. */
  async #loadAtOnce (read: Read): Promise<void> {
    const number = ++this.#latest.started
    const overtaken = new Promise<void>(resolve => this.#waiting.set(number, resolve))
    const timer = setTimeout(() => this.#noteFailure(new Error(NO_ANSWER), number), PATIENCE_MS).unref()
    const readInTurn: Read = async () => {
      const revision = await read().finally(() => clearTimeout(timer))
      if (this.#waiting.size > 1) await this.#turnOf(number)
      return revision
    }
    await Promise.race([overtaken, this.#attempt(readInTurn, number)]).finally(() => this.#waiting.delete(number))
  }

  /**
   * Answers that arrive together go on one in each turn of the event loop, the newest first. Once that one is in force,
   * the older ones need no compiling.
   */
  async #turnOf (number: number): Promise<void> {
    const releaseNewest = (): void => {
      const newest = [...this.#answered.keys()].reduce((a, b) => Math.max(a, b))
      this.#answered.get(newest)!()
      this.#answered.delete(newest)
      if (this.#answered.size > 0) setImmediate(releaseNewest)
    }
    if (this.#answered.size === 0) setImmediate(releaseNewest)
    await new Promise<void>(resolve => this.#answered.set(number, resolve))
  }

  async #attempt (read: Read, number: number): Promise<void> {
    const latest = this.#latest
    try {
      const revision = await read()
      if (revision === undefined || number < latest.succeeded) return
      const { error } = this.#status!
      this.#take(revision)
      // A later attempt has failed, so this policy is the best that we have, but may be out of date.
      if (number < latest.failed) this.#status!.error = error!
      latest.succeeded = number
      for (const [earlier, resolve] of this.#waiting) if (earlier < number) resolve()
    } catch (thrown) {
      this.#noteFailure(asError(thrown), number)
      throw thrown
    }
  }

  #take ({ id, written }: Revision): void {
    const before = this.#status
    if (id === before?.revision) {
      if (before.error !== undefined) this.#log.info({ revision: id }, 'the policy in force is current again')
      delete before.error
      return
    }
    if (id === this.#rejected?.id) throw this.#rejected.error

    let policy: Policy
    try {
      policy = compilePolicy(written, this.#objects)
    } catch (error) {
      this.#rejected = { id, error }
      throw error
    }
    this.#status = { revision: id, loadedAt: new Date().toISOString() }
    clearTimeout(this.#retry)
    this.#retry = undefined
    this.#retryMs = FIRST_RETRY_MS
    this.#enforce(policy)
    if (before !== undefined) this.#log.info({ revision: id }, 'a new policy is in force')
  }

  /** An attempt's failure counts only while no later attempt has come to an end. */
  #noteFailure (err: Error, number: number): void {
    const latest = this.#latest
    if (this.#isClosed || number <= latest.succeeded || number < latest.failed) return
    latest.failed = number

    const status = this.#status!
    const message = messageOf(err)
    if (status.error !== message) {
      const fields = { err, revision: status.revision }
      this.#log.error(fields, 'the policy could not be loaded; the last good one stays in force')
    }
    status.error = message
  }
}

/** It is never empty, or a health check would take it for no error. Node's error for a refused connection may be. */
function messageOf ({ message, name, code }: NodeJS.ErrnoException): string {
  return message || `loading failed with an error that has no message (${code ?? name})`
}
