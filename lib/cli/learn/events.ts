import { numberOf } from '../../policy/text.js'
import { isRecord } from '../../policy/tree.js'
import { readLesson } from './lesson.js'
import type { Lesson } from './lesson.js'

/** What one line of a log says. */
export type Event =
  /** A process has started, and so counts its request ids from the beginning. */
  | { kind: 'start-up' }
  /** A request has come in. */
  | { kind: 'arrival' }
  /** Report mode has let it through. */
  | { kind: 'report', lesson: Lesson }
  /** The app has given it a status. An error's line has one too, and is not final. */
  | { kind: 'answer', status: number, isFinal: boolean }

export interface LoggedEvent {
  event: Event
  /** The host and the process id, as JSON. */
  process: string
  /** The request's id, as JSON. */
  request: string | undefined
  /** NaN if the line has none. */
  time: number
}

/** Most lines can be skipped without parsing them. */
const OF_INTEREST = /"authorityMissing"|"statusCode"|"incoming request"|is in report mode|"Server listening at /
const START_UP = /^(fastify-authority is in report mode|Server listening at )/
/** Fastify's `requestIdLogLabel` renames `reqId`. These are the names that say what they are. */
const OTHER_ID_KEY = /^(x-)?(req|request|correlation|trace)[-_.]?id$/i

/** `undefined` for a line that says nothing to `learn`. */
export function readEvent (line: string, generalise: boolean): LoggedEvent | undefined {
  const entry = OF_INTEREST.test(line) ? parse(line) : undefined
  if (!isRecord(entry)) return undefined
  const event = eventOf(entry, generalise)
  if (event === undefined) return undefined
  const process = JSON.stringify([entry.hostname, entry.pid].map(textOf))
  return { event, process, request: requestOf(entry), time: timeOf(entry.time) }
}

function parse (line: string): unknown {
  try {
    return JSON.parse(line)
  } catch {
    return undefined
  }
}

function eventOf (entry: Record<string, unknown>, generalise: boolean): Event | undefined {
  if (entry.authorityMissing !== undefined) {
    const lesson = readLesson(entry, generalise)
    return lesson && { kind: 'report', lesson }
  }
  const message = textOf(entry.msg ?? entry.message) ?? ''
  const status = numberIn(isRecord(entry.res) ? entry.res.statusCode : entry.statusCode)
  if (status !== undefined) {
    return { kind: 'answer', status, isFinal: entry.responseTime !== undefined || message === 'request completed' }
  }
  if (message === 'incoming request') return { kind: 'arrival' }
  if (START_UP.test(message)) return { kind: 'start-up' }
}

function requestOf (entry: Record<string, unknown>): string | undefined {
  const id = textOf(entry.reqId ?? Object.entries(entry).find(([key]) => OTHER_ID_KEY.test(key))?.[1])
  return id === undefined ? undefined : JSON.stringify(id)
}

function timeOf (time: unknown): number {
  return numberIn(time) ?? Date.parse(textOf(time) ?? '')
}

/** Some stores of logs give numbers back as text. */
function numberIn (value: unknown): number | undefined {
  return numberOf(textOf(value) ?? '')
}

function textOf (value: unknown): string | undefined {
  return typeof value === 'string' || typeof value === 'number' ? String(value) : undefined
}
