import { timingSafeEqual } from 'node:crypto'
import { once } from 'node:events'
import { availableParallelism } from 'node:os'
import { Worker } from 'node:worker_threads'
import { Busy } from '../errors.js'

/** Half of the cores, and never all four threads of Node's pool, which the file system and DNS need too. */
const RUNNING = Math.min(3, Math.ceil(availableParallelism() / 2))
const WAITING = 128
/** What `htpasswd` itself takes. The time of an apr1 hash grows with the password. */
const PASSWORD_BYTES = 256

const busy = (): Error => Object.assign(new Busy(), { headers: { 'retry-after': '1' } })

/** Checks passwords off the event loop, a few at a time, so that a flood of logons cannot take the whole machine. */
export class Hasher {
  readonly #waiting: Array<{ resolve: () => void, reject: (error: Error) => void }> = []
  readonly #idleWorkers: Worker[] = []
  #running = 0
  #closed = false

  async matches (password: string, stored: string): Promise<boolean> {
    if (Buffer.byteLength(password) > PASSWORD_BYTES) return false
    if (this.#waiting.length >= WAITING) throw busy()
    if (this.#running < RUNNING) this.#running++
    else await new Promise<void>((resolve, reject) => this.#waiting.push({ resolve, reject }))

    try {
      return await (stored.startsWith('$apr1$') ? this.#apr1(password, stored) : this.#bcrypt(password, stored))
    } finally {
      // The place passes straight to the next in line.
      const next = this.#waiting.shift()
      if (next === undefined) this.#running--
      else next.resolve()
    }
  }

  close (): void {
    this.#closed = true
    for (const { reject } of this.#waiting.splice(0)) reject(busy())
    for (const worker of this.#idleWorkers.splice(0)) worker.terminate()
  }

  async #bcrypt (password: string, stored: string): Promise<boolean> {
    // Loaded on first use, so that an app with no htpasswd file loads no native code.
    const { default: bcrypt } = await import('bcrypt')
    // All three prefixes name one algorithm. This library does not know $2y$, and under $2a$ it misreads the longest passwords.
    return await bcrypt.compare(password, `$2b$${stored.slice(4)}`)
  }

  async #apr1 (password: string, stored: string): Promise<boolean> {
    const worker = this.#idleWorkers.pop() ?? new Worker(new URL('./apr1.js', import.meta.url), { execArgv: [] })
    worker.ref()
    worker.postMessage({ password, salt: stored.split('$')[2] })
    const [computed] = await once(worker, 'message') as [string]
    worker.unref()
    this.#idleWorkers.push(worker)
    if (this.#closed) this.close()
    return timingSafeEqual(Buffer.from(computed), Buffer.from(stored))
  }
}
