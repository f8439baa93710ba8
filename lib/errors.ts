import createError from '@fastify/error'

// A refusal is an answer, not a fault: a stack trace would say nothing and cost more than the decision did.
const refusal = (code: string, message: string, status: number): new () => Error =>
  createError(code, message, status, Error, false)

export const BadPath = refusal('FST_AUTHORITY_BAD_PATH', 'The path holds a dot segment, or can be read in two ways', 400)
export const Unauthenticated = refusal('FST_AUTHORITY_UNAUTHENTICATED', 'Authentication is required', 401)
export const Forbidden = refusal('FST_AUTHORITY_FORBIDDEN', 'You may not use this resource', 403)
export const MethodNotAllowed = refusal('FST_AUTHORITY_METHOD_NOT_ALLOWED', 'You may not use this method on this resource', 405)
export const Busy = refusal('FST_AUTHORITY_BUSY', 'Too many logons are being checked; try again shortly', 503)
export const Unavailable = refusal('FST_AUTHORITY_UNAVAILABLE', 'The token cannot be checked now; try again later', 503)

export const kDecision = Symbol('fastify-authority.decision')
export type Refusal = Error & { [kDecision]?: () => unknown }

// It is on the classes, since defining it on each error would cost more than the decision did.
for (const { prototype } of [BadPath, Unauthenticated, Forbidden, MethodNotAllowed]) {
  Object.defineProperty(prototype, 'decision', {
    get (this: Refusal) { return this[kDecision]?.() },
    set (this: Refusal, decision: unknown) { this[kDecision] = () => decision }
  })
}

export const InvalidOptions = createError<[string]>('FST_AUTHORITY_INVALID_OPTIONS', 'Invalid options for fastify-authority: %s')
export const InvalidRoute = createError<[string, string]>('FST_AUTHORITY_INVALID_ROUTE', 'Cannot guard the route %s: %s')
export const InvalidPolicy = createError<[string]>('FST_AUTHORITY_INVALID_POLICY', 'Invalid policy:\n%s')
export const InvalidHtpasswd = createError<[string]>('FST_AUTHORITY_INVALID_HTPASSWD', 'Invalid htpasswd file:\n%s')
export const InvalidIdentity = createError<[string]>('FST_AUTHORITY_INVALID_IDENTITY', 'Invalid identity: %s')
export const InvalidFilter = createError<[string]>('FST_AUTHORITY_INVALID_FILTER', 'Cannot filter: %s')
export const DatabaseFailed = createError<[string, ErrorOptions?]>('FST_AUTHORITY_DATABASE_FAILED', 'Policy database: %s')
const CallbackFailed = createError<[]>('FST_AUTHORITY_CALLBACK_FAILED', 'A callback threw something that is not an Error')

/** Fastify takes `done(undefined)` for "go on", so whatever was thrown must become an `Error` first. */
export function asError (thrown: unknown): Error {
  if (thrown instanceof Error) return thrown
  const statusCode = (thrown as { statusCode?: unknown } | undefined)?.statusCode
  return Object.assign(new CallbackFailed(), typeof statusCode === 'number' && { statusCode })
}

/** Thrown by a reader of one value, which knows the cause but not the place. Its caller adds that. */
export class Misread extends Error {}

const UNPRINTABLE = /(?! )[\p{C}\p{Z}]/gu
const QUOTED_LENGTH = 120

/** The text with control and invisible characters spelt out, so that it stays text in a log or on a terminal. */
export function printable (text: string): string {
  return text.replace(UNPRINTABLE, char => `\\u{${char.codePointAt(0)!.toString(16)}}`)
}

/** Someone's text, made fit to stand in a message. */
export function quote (text: string): string {
  return `"${printable(text.slice(0, QUOTED_LENGTH))}${text.length > QUOTED_LENGTH ? '…' : ''}"`
}
