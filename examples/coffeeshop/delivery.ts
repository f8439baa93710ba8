import { setTimeout as sleep } from 'node:timers/promises'
import { Problem } from './problem.js'

/** In milliseconds: how long one attempt may take, and the pause before each retry. */
export interface Patience { timeLimit: number, pauses: number[] }

interface Content { contentType: string, body: Buffer<ArrayBuffer> }

const PATIENCE: Patience = { timeLimit: 5000, pauses: [500, 1000, 2000] }

/** The one reading of a callback URL, so that the host that is checked is the host that is called. */
export function callbackUrl (text: string): URL {
  const url = URL.parse(text)
  if (url === null || !['http:', 'https:'].includes(url.protocol) || url.username !== '' || url.password !== '') {
    throw new Problem(400, 'resource must be an http or https URL with no user name or password')
  }
  return url
}

/** One message on its way to one subscriber. */
export class Delivery {
  readonly subscriber: string
  state: 'pending' | 'delivered' | 'failed' | 'cancelled' = 'pending'
  attempts = 0
  /** What the last attempt came to. */
  outcome: number | 'timed out' | 'unreachable' | null = null
  readonly #cancelled = new AbortController()

  constructor (subscriber: string) {
    this.subscriber = subscriber
  }

  async send (to: URL, content: Content, { timeLimit, pauses } = PATIENCE): Promise<void> {
    const { signal } = this.#cancelled
    for (const pause of [0, ...pauses]) {
      await sleep(pause, undefined, { signal }).catch(() => {})
      if (signal.aborted) return
      this.attempts++
      const outcome = await post(to, content, timeLimit, signal)
      if (signal.aborted) return
      this.outcome = outcome
      if (typeof outcome === 'number' && outcome < 300) {
        this.state = 'delivered'
        return
      }
    }
    this.state = 'failed'
  }

  cancel (): void {
    if (this.state === 'pending') this.state = 'cancelled'
    this.#cancelled.abort()
  }
}

async function post (to: URL, { contentType, body }: Content, timeLimit: number, cancelled: AbortSignal): Promise<Delivery['outcome']> {
  const late = AbortSignal.timeout(timeLimit)
  try {
    const response = await fetch(to, {
      method: 'POST',
      headers: { 'content-type': contentType },
      body,
      redirect: 'manual', // A redirect could lead to a host that no check has seen.
      signal: AbortSignal.any([late, cancelled])
    })
    response.body?.cancel().catch(() => {})
    return response.status
  } catch {
    return late.aborted ? 'timed out' : 'unreachable'
  }
}
