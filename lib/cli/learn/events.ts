import { isRecord } from '../../guard/helpers.js'
import { numberOf } from '../../guard/rules/number.js'
import { readLesson, type Lesson } from './lesson.js'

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
  /** The app has logged an error that bears a status. It may have answered with another. */
  | { kind: 'error', status: number }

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
const OF_INTEREST = /"authorityMissing"|"status(Code)?"|"incoming request"|is in report mode|"Server listening at /
const START_UP = /^(fastify-authority is in report mode|Server listening at )/
/** The keys that pino, Fastify and the guard write, besides the request's id. */
const USUAL_KEY = /^(level|time|pid|hostname|name|msg|message|req|res|err|responseTime|authority(Missing|Roles)?)$/
const DEFAULT_ID = /^req-[\da-z]+$/
const ID_KEY = /(req|request|correlation|trace)[-_.]?id$/i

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
  const isFinal = entry.responseTime !== undefined || message === 'request completed'
  const response = isRecord(entry.res) ? entry.res : entry
  // On any other line, "status" may be that of an order or a job.
  const status = numberIn(response.statusCode ?? (isFinal ? response.status : undefined))
  if (status !== undefined) return { kind: 'answer', status, isFinal }

  const ofError = isRecord(entry.err) ? numberIn(entry.err.statusCode ?? entry.err.status) : undefined
  if (ofError !== undefined) return { kind: 'error', status: ofError }
  if (message === 'incoming request') return { kind: 'arrival' }
  if (START_UP.test(message)) return { kind: 'start-up' }
}

function requestOf (entry: Record<string, unknown>): string | undefined {
  const id = textOf(entry.reqId ?? renamedId(entry))
  return id === undefined ? undefined : JSON.stringify(id)
}

/** Fastify's `requestIdLogLabel` gives `reqId` any other name. */
function renamedId (entry: Record<string, unknown>): unknown {
  const keys = Object.keys(entry).filter(key => !USUAL_KEY.test(key))
  if (keys.length === 1) return entry[keys[0]!]
  const key = keys.find(key => DEFAULT_ID.test(textOf(entry[key]) ?? '')) ?? keys.find(key => ID_KEY.test(key))
  return key === undefined ? undefined : entry[key]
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
