import type { Spool } from '../spool.js'
import type { Event, LoggedEvent } from './events.js'
import type { Lesson } from './lesson.js'

/** What the app did with a request that report mode let through. */
export type Answer =
  | { outcome: 'served' }
  /** Its process logs no answers at all. */
  | { outcome: 'unlogged' }
  /** Its process logs answers, but not this one. */
  | { outcome: 'missing' }
  /** `isShared`: requests with one id were under way at once, and the status is that of one of them. */
  | { outcome: 'refused' | 'unclear', status: number, isShared: boolean }

const REFUSALS = [401, 403, 405, 407, 451]
const isSuccess = (status: number): boolean => (status >= 200 && status < 300) || status === 101 || status === 304

/** In the place of a request's id, these mark what holds for a whole process. They sort before any id. */
const START_UP = ''
const LOGS_ANSWERS = '!'

const MOST_PROCESSES_REMEMBERED = 1000
const MOST_LESSONS_WAITING = 1000
const TIME_DIGITS = 20
const LINE_DIGITS = 12

/**
 * Finds the answer to each reported request. Its lines may lie far apart, or in several files that come in any order,
 * so the events are sorted on disk: by process, then by request id, then by time.
 */
export class Pairing {
  readonly #spool: Spool
  /** The processes that have a `LOGS_ANSWERS` mark. One that is forgotten just gets another. */
  readonly #marked = new Set<string>()
  #count = 0

  constructor (spool: Spool) {
    this.#spool = spool
  }

  add ({ event, process, request, time }: LoggedEvent): void {
    const moment = digits(time, TIME_DIGITS) + digits(++this.#count, LINE_DIGITS)
    const fileUnder = (id: string): void => this.#spool.add([process, id, moment, JSON.stringify(event)].join('\t'))
    if (event.kind === 'start-up') return fileUnder(START_UP)

    if (request !== undefined) fileUnder(request)
    // A report with no id must still be counted, so it gets one that no other line has.
    else if (event.kind === 'report') fileUnder(String(this.#count))

    const showsAnswers = event.kind === 'arrival' || (event.kind === 'answer' && event.isFinal)
    if (!showsAnswers || this.#marked.has(process)) return
    if (this.#marked.size === MOST_PROCESSES_REMEMBERED) this.#marked.clear()
    this.#marked.add(process)
    fileUnder(LOGS_ANSWERS)
  }

  * answers (): Generator<[Lesson, Answer]> {
    let process = { name: '', startUps: [] as string[], logsAnswers: false }
    let exchange = new Exchange('', false)

    for (const line of this.#spool) {
      const [name, id, moment, json] = line.split('\t') as [string, string, string, string]
      if (name !== process.name) process = { name, startUps: [], logsAnswers: false }
      if (id === START_UP) process.startUps.push(moment)
      if (id === LOGS_ANSWERS) process.logsAnswers = true
      if (id === START_UP || id === LOGS_ANSWERS) continue

      // Ids start again with each run of the process.
      const run = countBefore(process.startUps, moment)
      const key = `${name} ${id} ${run}`
      const event = JSON.parse(json) as Event
      const time = Number(moment.slice(0, TIME_DIGITS))
      if (key !== exchange.key || exchange.endsBefore(event, time)) {
        yield * exchange.take()
        exchange = new Exchange(key, process.logsAnswers)
      }
      exchange.add(event, time)
      if (exchange.waiting > MOST_LESSONS_WAITING) yield * exchange.take()
    }
    yield * exchange.take()
  }
}

/**
 * The lines of one request. If an id came again before its first request was answered, the lines cannot be told apart.
 * All those requests then make one exchange, and the worst answer counts for each.
 */
class Exchange {
  readonly key: string
  readonly #logsAnswers: boolean
  readonly #lessons: Lesson[] = []
  #arrivals = 0
  #reports = 0
  #finalAnswers = 0
  #refusal: number | undefined
  #failure: number | undefined
  /** The status of a logged error that reads as a refusal. It counts only where no answer was logged. */
  #refusingError: number | undefined
  #lastTime = 0

  constructor (key: string, logsAnswers: boolean) {
    this.key = key
    this.#logsAnswers = logsAnswers
  }

  get waiting (): number {
    return this.#lessons.length
  }

  /** Whether an event with the same id belongs to a later request. A report may follow its own request's answer. */
  endsBefore ({ kind }: Event, time: number): boolean {
    if (kind === 'report') return this.#arrivals === 0 && this.#reports > 0 && this.#isAnswered
    if (kind !== 'arrival') return false
    if (this.#arrivals > 0) return this.#isAnswered
    // Lines of one millisecond are out of order if they lie in two files, and the newer file came first.
    return time === 0 || time !== this.#lastTime
  }

  add (event: Event, time: number): void {
    this.#lastTime = time
    if (event.kind === 'arrival') this.#arrivals++
    if (event.kind === 'report') {
      this.#reports++
      this.#lessons.push(event.lesson)
    }
    if (event.kind === 'error' && REFUSALS.includes(event.status)) this.#refusingError = event.status
    if (event.kind !== 'answer') return
    if (event.isFinal) this.#finalAnswers++
    if (REFUSALS.includes(event.status)) this.#refusal = event.status
    else if (!isSuccess(event.status)) this.#failure = event.status
  }

  /** The lessons so far, each with its answer. */
  take (): Array<[Lesson, Answer]> {
    const answer = this.#answer()
    return this.#lessons.splice(0).map(lesson => [lesson, answer])
  }

  /** Two guards may each report one request, so arrivals are the better count. */
  get #requests (): number {
    return this.#arrivals > 0 ? this.#arrivals : this.#reports
  }

  get #isAnswered (): boolean {
    return this.#finalAnswers >= this.#requests
  }

  #answer (): Answer {
    const isShared = this.#requests > 1 || this.#finalAnswers > 1
    if (this.#refusal !== undefined) return { outcome: 'refused', status: this.#refusal, isShared }
    if (this.#failure !== undefined) return { outcome: 'unclear', status: this.#failure, isShared }
    if (this.#isAnswered) return { outcome: 'served' }
    if (this.#refusingError !== undefined) return { outcome: 'refused', status: this.#refusingError, isShared }
    return { outcome: this.#logsAnswers ? 'missing' : 'unlogged' }
  }
}

/** A number as text that sorts as it does. What is no positive number gives 0. */
function digits (number: number, width: number): string {
  const isInRange = number > 0 && number < 10 ** width
  return String(isInRange ? Math.floor(number) : 0).padStart(width, '0')
}

/** How many of the sorted moments come before this one. */
function countBefore (moments: string[], moment: string): number {
  let [low, high] = [0, moments.length]
  while (low < high) {
    const middle = Math.floor((low + high) / 2)
    if (moments[middle]! < moment) low = middle + 1
    else high = middle
  }
  return low
}
