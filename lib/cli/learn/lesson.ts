import { METHODS } from 'node:http'
import { limits } from '../../policy/limits.js'
import { ANY_VALUE, accepts } from '../../policy/object.js'
import type { FieldContent } from '../../policy/object.js'
import { escapeSegment, readPattern } from '../../policy/pattern.js'
import { compose, quote } from '../../policy/text.js'
import { isRecord } from '../../policy/tree.js'
import { readVariable } from '../../policy/variable.js'
import { readTemplate, spellingsOf } from '../../routing/template.js'
import type { Template } from '../../routing/template.js'

// Anyone who can make the server log can write here, so nothing in a line is taken on trust.

export interface ResourceRight { method: string, resource: string }
export interface ObjectRight { object: string, values: Array<[string, FieldContent]>, unchecked: string[] }

/** Something that a request lacked, and that an allow rule can give. */
export type Right = ResourceRight | ObjectRight

/** The right; or in words why no rule can give just that; or `undefined` for what report mode never writes. */
type Reading = Right | string | undefined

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
  if (!isName(user)) {
    return { ...refuse('a policy cannot spell this user\'s id'), user: String(user).slice(0, LONGEST_PLAIN_NAME) }
  }
  if (reason === 'denied') return refuse(`the deny rule${place} refuses it`)
  if (entry.authorityMissing.length === 0) {
    return refuse('no allow rule can mend it; a check had a value that its field does not take')
  }

  const read = entry.authorityMissing.map(missing => isRecord(missing) ? readRight(missing, generalise) : undefined)
  if (read.includes(undefined)) return undefined
  const faults = read.filter(each => typeof each === 'string')
  const remarks = [...faults]
  if (reason === 'expired') remarks.push(`learnt, but the rule${place} would allow it if its assignment were in force`)
  return {
    user,
    rights: read.filter(each => typeof each === 'object'),
    remarks: remarks.map(remark => `${request}: ${remark}`),
    isLearnt: faults.length === 0
  }
}

function readRight (missing: Record<string, unknown>, generalise: boolean): Reading {
  const { method, resource, route, object, values, unchecked } = missing
  if (typeof method === 'string' && typeof resource === 'string' && typeof route === 'string') {
    return METHODS.includes(method) ? readResource(method, resource, route, generalise) : undefined
  }
  if (!isName(object) || !isRecord(values) || !Array.isArray(unchecked) || !unchecked.every(isName)) return undefined
  const fields = Object.entries(values)
  const names = [...Object.keys(values), ...unchecked]
  if (new Set(names).size < names.length || !fields.every(isField)) return undefined
  const unspelt = fields.find(([, value]) => typeof value === 'string' && !isLiteral(value))
  if (unspelt !== undefined) {
    const [field, value] = unspelt
    return `no rule can spell the value ${quote(String(value))} of ${quote(`${object}.${field}`)}`
  }
  return { object, values: fields.sort(([a], [b]) => a < b ? -1 : 1), unchecked: unchecked.sort() }
}

function readResource (method: string, resource: string, route: string, generalise: boolean): Reading {
  const segments = segmentsOf(resource)
  if (segments === undefined) return undefined
  const template = spellingsOf(route).map(url => readTemplate(url!)).find(each => serves(each, segments))
  if (template === undefined) return undefined

  const names = generalise ? parameterNames(template) : []
  if (segments.some((segment, position) => segment === '' && names[position] === undefined)) {
    return 'no pattern spells an empty parameter; --generalise covers it'
  }
  const steps = segments.map((segment, position) => {
    const name = names[position]
    return name === undefined ? escapeSegment(segment) : `:${name}`
  })
  const pattern = `/${steps.join('/')}`
  return readsBack(pattern, segments, names) ? { method, resource: pattern } : `no pattern spells ${quote(resource)}`
}

function serves ({ segments: own, wildcard }: Template, segments: string[]): boolean {
  const fitsInLength = wildcard === undefined ? own.length === segments.length : own.length <= segments.length
  return fitsInLength && own.every((part, position) => typeof part !== 'string' || part === segments[position])
}

/**
 * The name of the parameter at each position, as a pattern may spell it.
 * A wildcard has none, so its value stays as it came: a pattern for all of it would open every route beneath, too.
 */
function parameterNames ({ segments, names }: Template): Array<string | undefined> {
  return segments.map(parts => {
    if (typeof parts === 'string') return undefined
    const first = parts.find(part => typeof part === 'number')!
    return names[first]?.replace(/\W/g, '_').padEnd(1, '_')
  })
}

function segmentsOf (resource: string): string[] | undefined {
  if (!resource.startsWith('/')) return undefined
  if (resource === '/') return []
  // A last segment that is empty is written with a slash after it.
  const path = resource.endsWith('//') ? resource.slice(1, -1) : resource.slice(1)
  try {
    return path.split('/').map(decodeURIComponent)
  } catch {
    return undefined
  }
}

/** Whether a policy would take the pattern for just these segments. */
function readsBack (pattern: string, segments: string[], names: Array<string | undefined>): boolean {
  try {
    const { steps, beneath } = readPattern(compose(pattern), false)
    if (beneath || steps.length !== segments.length) return false
    return steps.every((step, position) => names[position] !== undefined || step === segments[position])
  } catch {
    return false
  }
}

function isField (field: [string, unknown]): field is [string, FieldContent] {
  const [name, value] = field
  return isName(name) && accepts(ANY_VALUE, value)
}

/** Whether a policy would read the text back unchanged. It composes accents, and cannot hold half a surrogate pair. */
const survives = (text: string): boolean => compose(text) === text && !/\p{Cs}/u.test(text)

function isName (name: unknown): name is string {
  if (typeof name !== 'string' || name === '' || !survives(name)) return false
  const needsNoEscape = /^[\w@.|:/+=, -]*$/.test(name)
  return name.length <= (needsNoEscape ? LONGEST_PLAIN_NAME : LONGEST_NAME)
}

/** Whether a rule would take the text as one value, and not as a prefix or a variable. */
function isLiteral (value: string): boolean {
  if (!survives(value) || value.length > limits.textLength || value.includes('*')) return false
  try {
    return readVariable(value) === undefined
  } catch {
    return false
  }
}
