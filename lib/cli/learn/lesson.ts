import { METHODS } from 'node:http'
import { readTemplate, spellingsOf } from '../../decision/template.js'
import { limits } from '../../policy/limits.js'
import type { FieldContent } from '../../policy/object.js'
import { escapeSegment, readPattern } from '../../policy/pattern.js'
import { compose, quote } from '../../policy/text.js'
import { isRecord } from '../../policy/tree.js'
import { readVariable } from '../../policy/variable.js'

// Anyone who can make the server log can write here, so nothing in a line is taken on trust.

export type Right =
  | { method: string, resource: string }
  | { object: string, values: Array<[string, FieldContent]>, unchecked: string[] }

/** What one tolerated request teaches: rights for its user, and in words whatever needs a person's eye. */
interface Lesson { user: string, rights: Right[], remarks: string[], isLearnt: boolean }

/** YAML allows a key 1024 characters, and an escape may take ten. */
const LONGEST_NAME = 100
const LONGEST_PLAIN_NAME = 1000

/** `undefined` if the line is not one that report mode wrote. */
export function readLine (line: string, generalise: boolean): Lesson | undefined {
  if (!line.includes('"authorityMissing"')) return undefined
  let entry: unknown
  try {
    entry = JSON.parse(line)
  } catch {
    return undefined
  }
  if (!isRecord(entry) || !isRecord(entry.authority) || !Array.isArray(entry.authorityMissing)) return undefined
  const { user, reason, method, route, rule } = entry.authority
  if (typeof user !== 'string' || typeof method !== 'string' || typeof route !== 'string') return undefined

  const request = quote(`${method} ${route}`)
  const place = isRecord(rule) && typeof rule.place === 'string' ? ` at ${quote(rule.place)}` : ''
  const refuse = (why: string): Lesson => ({ user, rights: [], remarks: [`${request}: ${why}`], isLearnt: false })
  if (!isName(user)) return { ...refuse('a policy cannot spell this user\'s id'), user: String(user).slice(0, LONGEST_PLAIN_NAME) }
  if (reason === 'denied') return refuse(`the deny rule${place} refuses it`)
  if (entry.authorityMissing.length === 0) return refuse('no allow rule can mend it; a check had a value that its field does not take')

  const read = entry.authorityMissing.map(missing => isRecord(missing) ? readRight(missing, generalise) : undefined)
  if (read.includes(undefined)) return undefined
  const faults = read.filter(each => typeof each === 'string')
  const remarks = reason === 'expired' ? [...faults, `learnt, but the rule${place} would allow it if its assignment were in force`] : faults
  return { user, rights: read.filter(each => typeof each === 'object'), remarks: remarks.map(remark => `${request}: ${remark}`), isLearnt: faults.length === 0 }
}

/** The right, or why no rule can give just that, or `undefined` for what report mode never writes. */
function readRight ({ method, resource, route, object, values, unchecked }: Record<string, unknown>, generalise: boolean): Right | string | undefined {
  if (typeof method === 'string' && typeof resource === 'string' && typeof route === 'string') {
    return METHODS.includes(method) ? readResource(method, resource, route, generalise) : undefined
  }
  if (!isName(object) || !isRecord(values) || !Array.isArray(unchecked) || !unchecked.every(isName)) return undefined
  const fields = Object.entries(values)
  const names = [...Object.keys(values), ...unchecked]
  if (new Set(names).size < names.length || !fields.every(isField)) return undefined
  const unspelt = fields.find(([, value]) => typeof value === 'string' && !isLiteral(value))
  if (unspelt !== undefined) return `no rule can spell the value ${quote(String(unspelt[1]))} of ${quote(`${object}.${unspelt[0]}`)}`
  return { object, values: fields.sort(([a], [b]) => a < b ? -1 : 1), unchecked: unchecked.sort() }
}

function readResource (method: string, resource: string, route: string, generalise: boolean): Right | string | undefined {
  const segments = segmentsOf(resource)
  const template = segments && spellingsOf(route).map(url => readTemplate(url!)).find(({ segments: own, wildcard }) =>
    (wildcard === undefined ? own.length === segments.length : own.length <= segments.length) &&
    own.every((part, position) => typeof part !== 'string' || part === segments[position]))
  if (segments === undefined || template === undefined) return undefined

  // A wildcard's value stays as it came: a pattern for all of it would open every route beneath, too.
  const names = template.segments.map(parts => generalise && typeof parts !== 'string' ? template.names[parts.find(part => typeof part === 'number')!] : undefined)
  const nameAt = (position: number): string | undefined => names[position]?.replace(/\W/g, '_').padEnd(1, '_')
  if (segments.some((segment, position) => segment === '' && nameAt(position) === undefined)) return 'no pattern spells an empty parameter; --generalise covers it'
  const pattern = `/${segments.map((segment, position) => nameAt(position) === undefined ? escapeSegment(segment) : `:${nameAt(position)}`).join('/')}`
  return readsBack(pattern, segments, nameAt) ? { method, resource: pattern } : `no pattern spells ${quote(resource)}`
}

function segmentsOf (resource: string): string[] | undefined {
  if (!resource.startsWith('/')) return undefined
  try {
    // A last segment that is empty is written with a slash after it.
    return resource === '/' ? [] : resource.slice(1, resource.endsWith('//') ? -1 : undefined).split('/').map(decodeURIComponent)
  } catch {
    return undefined
  }
}

/** Whether a policy would take the pattern for just these segments. */
function readsBack (pattern: string, segments: string[], nameAt: (position: number) => string | undefined): boolean {
  try {
    const { steps, beneath } = readPattern(compose(pattern), false)
    return !beneath && steps.length === segments.length && steps.every((step, position) => nameAt(position) !== undefined || step === segments[position])
  } catch {
    return false
  }
}

function isField (field: [string, unknown]): field is [string, FieldContent] {
  const [name, value] = field
  return isName(name) && (typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value))
}

/** A policy's text is composed when it is read, and half a surrogate pair is no text. */
const survives = (text: string): boolean => compose(text) === text && !/\p{Cs}/u.test(text)

function isName (name: unknown): name is string {
  return typeof name === 'string' && name !== '' && survives(name) && name.length <= (/^[\w@.|:/+=, -]*$/.test(name) ? LONGEST_PLAIN_NAME : LONGEST_NAME)
}

function isLiteral (value: string): boolean {
  try {
    return survives(value) && value.length <= limits.textLength && !value.includes('*') && readVariable(value) === undefined
  } catch {
    return false
  }
}
