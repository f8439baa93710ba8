import { METHODS } from 'node:http'
import { quote } from '../../errors.js'
import { isRecord } from '../../guard/helpers.js'
import { readTemplate, spellingsOf, type Template } from '../../guard/request/template.js'
import { accepts, type FieldContent } from '../../guard/rules/object.js'
import { compose } from '../../guard/rules/text.js'
import { escapeSegment, readPattern } from '../../load/policy/read-pattern.js'
import { ANY_VALUE } from '../../load/policy/read-rules.js'
import { readVariable } from '../../load/policy/read-variable.js'
import { limits } from '../../load/text/limits.js'

// Anyone who can make the server log can write here, so nothing in a line is taken on trust.

export interface ResourceRight { method: string, resource: string }
export interface ObjectRight { object: string, values: Array<[string, FieldContent]>, unchecked: string[] }

/** Something that a request lacked, and that an allow rule can give. */
export type Right = ResourceRight | ObjectRight

/** A right as one request lacked it. */
export interface Need {
  /** The route with its method, or the object: what needs that differ only in their values have in common. */
  topic: string
  right: Right
  /** Why no rule can give just that. */
  fault?: string | undefined
  /** With `--generalise`, if the route has named parameters: the need for all their values. */
  general?: Need | undefined
}

/** What report mode logged of one request. */
export interface Lesson {
  user: string
  /** The roles that came with the identity. Version 0.1 did not log them. */
  roles: string[] | undefined
  /** The method and the route, for remarks. */
  request: string
  needs: Need[]
  /** Why no rule is drafted for it, whatever the app answered. */
  fault: string | undefined
  /** What a reviewer should know, though a rule is drafted. */
  caveat: string | undefined
}

/** YAML allows a key 1024 characters, and an escape may take ten. */
const LONGEST_NAME = 100
const LONGEST_PLAIN_NAME = 1000
/** Stands for an empty segment in a need's pattern. No policy takes it. */
const EMPTY = '%'

/** `undefined` if report mode did not write the entry. */
export function readLesson (entry: Record<string, unknown>, generalise: boolean): Lesson | undefined {
  const { authority: decision, authorityMissing: missing, authorityRoles: roles } = entry
  if (!isRecord(decision) || !Array.isArray(missing)) return undefined
  const { user, reason, method, resource, route, rule, object } = decision
  if (typeof user !== 'string' || typeof method !== 'string' || typeof route !== 'string') return undefined

  const needs = missing.map(each => isRecord(each) ? readNeed(each, generalise) : undefined)
  if (needs.includes(undefined)) return undefined
  // What a deny rule covers is not listed as missing. But if the app refuses it, that tells against the user's roles.
  if (reason === 'denied' && object === undefined) needs.push(readNeed({ method, resource, route }, generalise))

  const place = isRecord(rule) && typeof rule.place === 'string' ? ` at ${quote(rule.place)}` : ''
  const lapse = `learnt, but the rule${place} would allow it if its assignment were in force`
  return {
    user: user.slice(0, LONGEST_PLAIN_NAME + 1),
    roles: readRoles(roles),
    request: quote(`${method} ${route}`),
    needs: needs.filter(need => need !== undefined),
    fault: faultOf(user, reason === 'denied' ? place : undefined, missing),
    caveat: reason === 'expired' ? lapse : undefined
  }
}

function faultOf (user: string, placeOfDeny: string | undefined, missing: unknown[]): string | undefined {
  if (!isName(user)) return 'a policy cannot spell this user\'s id'
  if (placeOfDeny !== undefined) return `the deny rule${placeOfDeny} refuses it`
  if (missing.length === 0) return 'no allow rule can mend it; a check had a value that its field does not take'
}

/** Composed, as the guard does before it looks a role up. */
function readRoles (roles: unknown): string[] | undefined {
  const areNames = Array.isArray(roles) && roles.every(role => typeof role === 'string')
  return areNames ? [...new Set(roles.map(compose))].sort() : undefined
}

function readNeed (missing: Record<string, unknown>, generalise: boolean): Need | undefined {
  const { method, resource, route, object, values, unchecked } = missing
  if (typeof method === 'string' && typeof resource === 'string' && typeof route === 'string') {
    return METHODS.includes(method) ? readResource(method, resource, route, generalise) : undefined
  }
  if (!isName(object) || !isRecord(values) || !Array.isArray(unchecked) || !unchecked.every(isName)) return undefined
  const fields = Object.entries(values)
  const names = [...Object.keys(values), ...unchecked]
  if (new Set(names).size < names.length || !fields.every(isField)) return undefined

  const right = { object, values: fields.sort(([a], [b]) => a < b ? -1 : 1), unchecked: unchecked.sort() }
  const unspelt = fields.find(([, value]) => typeof value === 'string' && !isLiteral(value))
  if (unspelt === undefined) return { topic: object, right }
  const [field, value] = unspelt
  const fault = `no rule can spell the value ${quote(String(value))} of ${quote(`${object}.${field}`)}`
  return { topic: object, right, fault }
}

function readResource (method: string, resource: string, route: string, generalise: boolean): Need | undefined {
  const segments = segmentsOf(resource)
  if (segments === undefined) return undefined
  const template = spellingsOf(route).map(url => readTemplate(url!)).find(each => serves(each, segments))
  if (template === undefined) return undefined

  const topic = `${method === 'HEAD' ? 'GET' : method} ${route}`
  const needWith = (names: Array<string | undefined>): Need => {
    const steps = segments.map((segment, position) => stepFor(segment, names[position]))
    const right = { method, resource: `/${steps.join('/')}` }
    if (steps.includes(EMPTY)) {
      return { topic, right, fault: 'no pattern spells an empty parameter; --generalise covers it' }
    }
    if (readsBack(right.resource, segments, names)) return { topic, right }
    return { topic, right, fault: `no pattern spells ${quote(resource)}` }
  }
  const names = generalise ? parameterNames(template) : []
  return { ...needWith([]), general: names.some(name => name !== undefined) ? needWith(names) : undefined }
}

function stepFor (segment: string, parameter: string | undefined): string {
  if (parameter !== undefined) return `:${parameter}`
  return segment === '' ? EMPTY : escapeSegment(segment)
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

export function isName (name: unknown): name is string {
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
