import { asError } from '../errors.js'
import { compilePolicy } from '../policy/compile.js'
import type { Policy } from '../policy/model.js'
import type { ObjectDefinition } from '../policy/object.js'
import type { Log, Read, Revision, Source } from './source.js'

/** How the policy stands, for health checks. */
export interface Status {
  /** Of the policy in force: the start of a file's SHA-256, or a revision number. */
  revision: string
  /** When it came into force, as an ISO time. */
  loadedAt: string
  /** Why the latest attempt to load a policy failed. It is absent once one succeeds. */
  error?: string
}

/** Keeps the last good policy of a source in force. Loads run one at a time, so an older one never follows a newer. */
export class Keeper {
  readonly #source: Source
  readonly #objects: readonly ObjectDefinition[]
  readonly #log: Log
  readonly #enforce: (policy: Policy) => void
  #status: Status | undefined
  /** So that a source which keeps offering a bad revision does not have it compiled again. */
  #rejected: { id: string, error: unknown } | undefined
  #queue: Promise<unknown> = Promise.resolve()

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
      this.#take(await this.#source.read())
    } catch (error) {
      await this.close()
      throw error
    }
    // A failure is logged and shows in the status; nobody waits for it.
    this.#source.follow?.(async read => await this.reload(read).catch(() => {}))
  }

  async reload (read: Read = async () => await this.#source.read()): Promise<void> {
    const loaded = this.#queue.then(async () => {
      try {
        const revision = await read()
        if (revision !== undefined) this.#take(revision)
      } catch (thrown) {
        this.#noteFailure(asError(thrown))
        throw thrown
      }
    })
    this.#queue = loaded.catch(() => {})
    await loaded
  }

  async close (): Promise<void> {
    await this.#source.close?.()
    await this.#queue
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
    this.#enforce(policy)
    if (before !== undefined) this.#log.info({ revision: id }, 'a new policy is in force')
  }

  #noteFailure (err: Error): void {
    const status = this.#status!
    if (status.error !== err.message) this.#log.error({ err, revision: status.revision }, 'the policy could not be loaded; the last good one stays in force')
    status.error = err.message
  }
}
