import { timingSafeEqual } from 'node:crypto'
import { availableParallelism } from 'node:os'
import { Busy, InvalidHtpasswd } from '../../errors.js'
import { apr1 } from './apr1.js'

/** Half of the cores, and never all four threads of Node's pool, which the file system and DNS need too. */
const RUNNING = Math.min(3, Math.ceil(availableParallelism() / 2))
const WAITING = 128
/** What `htpasswd` itself takes. The time of an apr1 hash grows with the password. */
const PASSWORD_BYTES = 256

const NO_BCRYPT = '  its bcrypt hashes need the package "bcrypt", which did not load. That is native code and cannot ' +
  'be bundled: mark it as external (in esbuild, --external:bcrypt), and install it beside the bundle'

const busy = (): Error => Object.assign(new Busy(), { headers: { 'retry-after': '1' } })
const isApr1 = (stored: string): boolean => stored.startsWith('$apr1$')

/** Checks passwords a few at a time, so that a flood of logons cannot take the whole machine. */
export class Hasher {
  readonly #waiting: Array<{ resolve: () => void, reject: (error: Error) => void }> = []
  #running = 0

  /** Rejects if these hashes cannot be checked here, so that start-up fails and not each logon. */
  async prepareFor (hashes: readonly string[]): Promise<void> {
    if (!hashes.every(isApr1)) await loadBcrypt()
  }

  async matches (password: string, stored: string): Promise<boolean> {
    if (Buffer.byteLength(password) > PASSWORD_BYTES) return false
    if (this.#waiting.length >= WAITING) throw busy()
    if (this.#running < RUNNING) this.#running++
    else await new Promise<void>((resolve, reject) => this.#waiting.push({ resolve, reject }))

    try {
      return await (isApr1(stored) ? matchesApr1(password, stored) : matchesBcrypt(password, stored))
    } finally {
      // The place passes straight to the next in line.
      const next = this.#waiting.shift()
      if (next === undefined) this.#running--
      else next.resolve()
    }
  }

  close (): void {
    for (const { reject } of this.#waiting.splice(0)) reject(busy())
  }
}

async function matchesApr1 (password: string, stored: string): Promise<boolean> {
  const salt = stored.split('$')[2]!
  const computed = await apr1(Buffer.from(password), Buffer.from(salt))
  return timingSafeEqual(Buffer.from(computed), Buffer.from(stored))
}

async function matchesBcrypt (password: string, stored: string): Promise<boolean> {
  const { compare } = await loadBcrypt()
  // All three prefixes name one algorithm. This library does not know $2y$, and under $2a$ it misreads the longest
  // passwords.
  return await compare(password, `$2b$${stored.slice(4)}`)
}

/** Kept, since in a bundle a second import of a module that threw may give an empty one. */
let bcrypt: Promise<{ default: typeof import('bcrypt') }> | undefined

/** On first use, so that an app with no bcrypt hash loads no native code. */
async function loadBcrypt (): Promise<typeof import('bcrypt')> {
  try {
    bcrypt ??= import('bcrypt')
    return (await bcrypt).default
  } catch (cause) {
    throw Object.assign(new InvalidHtpasswd(NO_BCRYPT), { cause })
  }
}
