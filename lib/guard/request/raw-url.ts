import { unescape } from 'node:querystring'
import { MOST_CHARACTERS, MOST_SEGMENTS, otherReadings, withoutDots, type Reading } from './readings.js'

// A route's resource comes from the router's parameters. But a file server, a proxy or middleware reads the URL again
// for itself, and may find another path there. This file holds what we know of how they do so.

const ORIGIN = /^[a-z][\w+.-]*:\/\/[^/?#]*/i
const PLAIN_ORIGIN = /^https?:\/\/[\p{L}\p{N}_.:[\]-]+(?=[/?]|$)/iu
const FRAGMENT_IN_PATH = /^[^?#]*#/
const PATH_AFTER_SEMICOLON = /^[^?;]*;[^?]*([/\\]|%2f|%5c)/i
const ESCAPED_SLASH_AFTER_SEMICOLON = /^[^?]*;[^/?;]*%2f/i
const PLAIN_PATH = /^(\/[\w-][\w.-]*)*$/
const ESCAPE = /%[\da-f]{2}/i
/** Control characters and white space, which Node's legacy URL parser trims. */
const TRIMMED = /[^!-\x9f\xa1-\ufefe\uff00-\uffff]/

/** Whether what lies behind a wildcard route may read more, or less, of the path than the router did. */
export function hidesPath (url: string, endsAtSemicolon: boolean): boolean {
  // The router ends a path at `#`, which no client may send (RFC 9112, 3.2). A file server reads on.
  if (FRAGMENT_IN_PATH.test(url)) return true
  if (endsAtSemicolon) return PATH_AFTER_SEMICOLON.test(url)
  // A servlet container drops all of `;a%2Fb`, where the wildcard's value shows two segments.
  return ESCAPED_SLASH_AFTER_SEMICOLON.test(url)
}

let lastRead: RawUrl | undefined

/** A refusal asks about one URL for each guard and method in turn, so the latest is remembered. */
export function readUrl (url: string, endsAtSemicolon: boolean): RawUrl {
  if (lastRead?.url !== url || lastRead.endsAtSemicolon !== endsAtSemicolon) lastRead = new RawUrl(url, endsAtSemicolon)
  return lastRead
}

/** A URL as middleware gets it. */
export class RawUrl {
  /** The decoded path, as a wildcard's value would have it. */
  readonly path: string
  /** Its segments, each decoded by itself: `a%2Fb` is one, as in a parameter. */
  readonly segments: readonly string[]
  /** Every way in which middleware might read the path. */
  readonly readings: readonly Reading[]
  /** It has too many segments or readings. */
  readonly isTooMuch: boolean
  /** It is too much, or is an absolute URL with a user name or an odd host: parsers differ on where its path starts. */
  readonly isUnreadable: boolean
  readonly url: string
  readonly #rawPath: string
  readonly endsAtSemicolon: boolean

  constructor (url: string, endsAtSemicolon: boolean) {
    const rawPath = url === '*' ? '/' : url.replace(ORIGIN, '').split(/[?#]/, 1)[0]!
    this.url = url
    this.#rawPath = rawPath
    this.endsAtSemicolon = endsAtSemicolon
    this.path = unescape(endsAtSemicolon ? rawPath.split(';', 1)[0]! : rawPath)
    this.segments = rawPath.split('/', MOST_SEGMENTS + 2).slice(1).map(segment => unescape(segment))
    this.readings = readingsOf(this.segments, rawPath)
    this.isTooMuch = this.readings.length === 0
    this.isUnreadable = this.isTooMuch || (!url.startsWith('/') && url !== '*' && !PLAIN_ORIGIN.test(url))
  }

  /** Whether middleware may take it for a path that an allow rule would not cover. */
  get isAmbiguous (): boolean {
    const { url, path } = this
    if (this.isUnreadable || hidesPath(url, this.endsAtSemicolon)) return true
    // @fastify/express decodes the URL before it passes it on, so middleware decodes it a second time.
    if (ESCAPE.test(path)) return true
    // Given `#`, white space or an absolute URL, Express uses Node's legacy parser. That trims, and takes `\` for `/`.
    if (url.includes('#') || this.#rawPath.includes('\\') || TRIMMED.test(path.slice(-1))) return true
    return path.includes('\\') && (TRIMMED.test(unescape(url)) || !url.startsWith('/'))
  }
}

/** What middleware, or the plugin that runs it, may do to a path. Any of these may be left out. */
const STEPS: ReadonlyArray<(segments: Reading) => Reading[]> = [
  segments => [segments.map(segment => unescape(segment))],
  segments => [segments.flatMap(segment => segment.split('\\'))],
  segments => [trimEnd(segments)],
  segments => [segments.filter(segment => segment !== '')],
  segments => otherReadings(segments, true),
  segments => [withoutDots(segments)]
]

/** None, if they are past the limits. */
function readingsOf (segments: Reading, rawPath: string): Reading[] {
  if (segments.length > MOST_SEGMENTS) return []
  if (PLAIN_PATH.test(rawPath)) return [segments]

  const readings = new Map([[JSON.stringify(segments), segments]])
  for (const step of STEPS) {
    for (const reading of [...readings.values()].flatMap(step)) {
      readings.set(JSON.stringify(reading), reading)
      if (reading.length > MOST_SEGMENTS || readings.size * rawPath.length > MOST_CHARACTERS) return []
    }
  }
  return [...readings.values()]
}

function trimEnd (segments: readonly string[]): string[] {
  return segments.map((segment, position) => {
    if (position < segments.length - 1) return segment
    let end = segment.length
    while (end > 0 && TRIMMED.test(segment[end - 1]!)) end--
    return segment.slice(0, end)
  })
}
