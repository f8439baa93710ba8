// What a handler, a file system or a server behind a proxy may take a resource for. A deny rule is tried on each of
// these readings as well as on the resource itself. An allow rule never is.

/** A resource's segments as something else might read them. */
export type Reading = readonly string[]

// A stranger chooses the path, and the work on it is its size times its readings. Past these limits it gets 400.
export const MOST_SEGMENTS = 128
/** Of all the readings of one path together. */
export const MOST_CHARACTERS = 32_768

const SEPARATOR = /[/\\]/
const DOT_SEGMENT = /(^|[/\\])\.\.?([/\\]|$)/

/** Whether more than `MOST_SEGMENTS` follow a slash or a backslash in a text. */
export function isTooDeep (text: string): boolean {
  return text.length > MOST_SEGMENTS && text.split(SEPARATOR, MOST_SEGMENTS + 2).length > MOST_SEGMENTS + 1
}

export function hasDotSegment (texts: readonly string[]): boolean {
  return texts.some(text => text.includes('.') && DOT_SEGMENT.test(text))
}

/** The readings that differ from the segments. A path that `isPassedOn` may reach another server. */
export function otherReadings (segments: readonly string[], isPassedOn: boolean): Reading[] {
  const readings = splitReading(segments)
  if (isPassedOn && segments.some(segment => segment.includes(';'))) {
    const bare = segments.map(withoutPathParameters)
    readings.push(bare, ...splitReading(bare))
  }
  return readings
}

/** A file system splits at `/` and `\`, and passes over empty segments. */
function splitReading (segments: readonly string[]): Reading[] {
  if (!segments.some(segment => segment === '' || SEPARATOR.test(segment))) return []
  const pieces = segments.flatMap(segment => segment.split(SEPARATOR))
  return [pieces.filter(piece => piece !== '')]
}

/** A servlet container drops what follows `;` in each segment, before it resolves dot segments. */
function withoutPathParameters (segment: string): string {
  return segment.split(';', 1)[0]!
}

/** The path that `.` and `..` lead to (RFC 3986, 5.2.4). */
export function withoutDots (reading: Reading): Reading {
  const resolved: string[] = []
  for (const segment of reading) {
    if (segment === '..') resolved.pop()
    else if (segment !== '.') resolved.push(segment)
  }
  return resolved
}
