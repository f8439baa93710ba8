import { fold } from '../rules/text.js'

/** Text of the route's own, or the index of a parameter among the template's names. */
export type Part = string | number

/** A route's URL, read as find-my-way reads it. */
export interface Template {
  /** A string is a static segment. Empty static segments are left out, so a trailing slash is not significant. */
  segments: Array<string | Part[]>
  /** The parameters in order; a wildcard is the last, and is called `*`. */
  names: string[]
  /** With a wildcard, the text before it in its segment: `files` in `/files*`, and empty in `/files/*`. */
  wildcard: string | undefined
}

const OPTIONAL_END = /\/:[^/()?]*\?\/?$/

/** The URLs that the router serves for one route: one, or with and without an optional parameter. */
export function spellingsOf (url: string): [full: string, short?: string] {
  const optional = OPTIONAL_END.exec(url)
  if (optional === null) return [url]
  const slash = url.endsWith('/') ? '/' : ''
  const full = url.slice(0, url.lastIndexOf('?')) + slash
  const short = url.slice(0, optional.index) + slash
  return [full, short || '/']
}

/** Reads a URL that has no optional parameter. */
export function readTemplate (url: string): Template {
  const template: Template = { segments: [], names: [], wildcard: undefined }
  // Of the segment in hand: its parts up to its last parameter, and the text after those.
  let parts: Part[] = []
  let text = ''

  for (let at = 0; at <= url.length; at++) {
    const char = url[at]
    if (char === '/' || char === undefined) {
      if (parts.length > 0) template.segments.push([...parts, text].filter(part => part !== ''))
      else if (text !== '') template.segments.push(text)
      parts = []
      text = ''
    } else if (char === ':' && url[at + 1] === ':') {
      text += ':'
      at++
    } else if (char === ':') {
      const end = endOfName(url, at)
      parts.push(text, template.names.length)
      template.names.push(url.slice(at + 1, end))
      text = ''
      at = url[end] === '(' ? endOfRegex(url, end) : end - 1
    } else if (char === '*' && parts.length === 0) {
      // After a parameter in the same segment, the router takes a star for text.
      template.names.push('*')
      return { ...template, wildcard: text }
    } else {
      text += char
    }
  }
  return template
}

function endOfName (url: string, start: number): number {
  let end = start + 1
  while (end < url.length && !'(-./'.includes(url[end]!)) end++
  return end
}

function endOfRegex (url: string, start: number): number {
  let at = start
  for (let depth = 1; depth > 0 && at < url.length;) {
    const char = url[++at]
    if (char === '\\') at++
    else if (char === '(') depth++
    else if (char === ')') depth--
  }
  return at
}

/** The resource: the template's segments with the parameters filled in. */
export function fill ({ segments, wildcard }: Template, values: readonly string[]): string[] {
  const resource = segments.map(segment => {
    if (typeof segment === 'string') return segment
    let text = ''
    for (const part of segment) text += typeof part === 'string' ? part : values[part]!
    return text
  })
  if (wildcard === undefined) return resource
  const rest = (wildcard + values.at(-1)!).split('/')
  return resource.concat(rest.filter(piece => piece !== ''))
}

/** Whether one path with no empty segment may fit both templates, in a router that may ignore letter case. */
export function mayOverlap (a: Template, b: Template): boolean {
  const [short, long] = a.segments.length < b.segments.length ? [a, b] : [b, a]
  if (short.wildcard === undefined && short.segments.length < long.segments.length) return false
  return short.segments.every((segment, position) => {
    const other = long.segments[position]
    return typeof segment !== 'string' || typeof other !== 'string' || fold(segment) === fold(other)
  })
}
