import { METHODS } from 'node:http'
import type { Identity } from '../../decision/identity.js'
import { byMethod } from '../../decision/routes.js'
import { Faults, Misread } from '../../policy/faults.js'
import type { Policy } from '../../policy/model.js'
import { DUMMY, accepts } from '../../policy/object.js'
import type { ObjectDefinition } from '../../policy/object.js'
import { readTime } from '../../policy/period.js'
import { checkShape } from '../../policy/shape.js'
import { didYouMean, quote } from '../../policy/text.js'
import { child, entries, items, scalars } from '../../policy/tree.js'
import type { Node, Scalar } from '../../policy/tree.js'
import { readYaml } from '../../policy/yaml.js'
import { BadInput } from '../bad-input.js'
import { casesSchema } from './cases-schema.js'
import type { App } from '../app/manifest.js'
import { readRequest } from '../request.js'
import type { Request } from '../request.js'
import { readRoles, readValues } from '../token.js'

/** What a case may expect, and what it gets. */
export interface Outcome { status?: number, allow?: string[], allowed?: boolean, reason?: string }

interface CheckAsked { object: ObjectDefinition, values: Record<string, unknown> }

export interface Case {
  name: string | undefined
  place: string
  identity: Identity | undefined
  at: number | undefined
  asked: Request | CheckAsked
  expected: Outcome
}

interface Context { policy: Policy, app: App | undefined, faults: Faults }

export class InvalidCases extends BadInput {
  constructor (list: string) {
    super(`Invalid cases:\n${list}`)
  }
}

/** Reads a cases file whole, or throws with all its faults. A slip must never pass as an expected refusal. */
export function readCases (name: string, text: string, policy: Policy, app: App | undefined): Case[] {
  const faults = new Faults(name, InvalidCases)
  const root = readYaml(text, faults)
  checkShape(casesSchema, root, faults)
  faults.throwIfAny()

  const list = child(root, 'cases')!
  if (items(list).length === 0) faults.add(list.at, 'there are no cases, so nothing would be tested')
  const cases = items(list).flatMap(node => faults.attempt(node.at, () => readCase(node, { policy, app, faults })) ?? [])
  faults.throwIfAny()
  return cases
}

function readCase (node: Node, context: Context): Case {
  const { policy, app, faults } = context
  const one = (key: string): Scalar | undefined => scalars(child(node, key))[0]
  const [user, at, request, allow] = [one('user'), one('at'), one('request'), child(node, 'allow')]
  const token = { roles: readRoles(child(node, 'roles'), policy, faults), attributes: readValues(child(node, 'attributes')) }
  if (user === undefined && (child(node, 'roles') ?? child(node, 'attributes')) !== undefined) throw new Misread('"roles" and "attributes" need a "user"')

  const [method = '', url = ''] = request?.text.split(/\s+/) ?? []
  const expected = { status: request && Number(one('status')!.value), allow: allow && readAllow(allow), allowed: one('allowed')?.value, reason: one('reason')?.text }
  return {
    name: one('name')?.text,
    place: faults.place(node.at),
    identity: user === undefined || user.text === '-' ? undefined : { id: user.text, ...token },
    at: at && faults.attempt(at.at, () => readTime(at.text, 'from')),
    asked: request === undefined ? readCheck(node, one('object')!.text, context) : readRequest(method, url, one('acceptVersion')?.text, app),
    expected: Object.fromEntries(Object.entries(expected).filter(([, value]) => value !== undefined))
  }
}

/** A list, or text as the header has it. */
function readAllow (node: Node): string[] {
  const methods = scalars(node).flatMap(({ text }) => text.toUpperCase().split(/[\s,]+/)).filter(Boolean)
  const unknown = methods.find(method => !METHODS.includes(method))
  if (unknown !== undefined) throw new Misread(`in "allow", ${quote(unknown)} is not an HTTP method`)
  return [...new Set(methods)].sort(byMethod)
}

function readCheck (node: Node, name: string, { policy, app, faults }: Context): CheckAsked {
  const objects = app?.objects ?? objectsIn(policy)
  const object = objects.find(each => each.name === name)
  if (object === undefined) {
    throw new Misread(`${app ? 'the app has no' : 'no rule names the'} authorisation object ${quote(name)}${didYouMean(name, objects.map(each => each.name))}`)
  }

  const known = Object.keys(object.fields)
  const values = new Map<string, unknown>()
  const given = [...entries(child(node, 'fields')) as Array<[Scalar, Scalar]>, ...scalars(child(node, 'unchecked')).map(key => [key] as const)]
  for (const [{ at, text: field }, value] of given) {
    if (!known.includes(field)) faults.add(at, `${quote(name)} has no field ${quote(field)}${didYouMean(field, known)}`)
    else if (values.has(field)) faults.add(at, `the field ${quote(field)} is given twice`)
    else values.set(field, value === undefined ? DUMMY : faults.attempt(value.at, () => readContent(value, object.fields[field]!)))
  }
  const forgotten = known.find(field => !values.has(field))
  if (forgotten !== undefined) throw new Misread(`the case leaves out the field ${quote(forgotten)}; give it a value, or list it under "unchecked"`)
  return { object, values: Object.fromEntries(values) }
}

/** As in a policy, a field of text takes 123 and true as typed. What fits neither way would fail for every user. */
function readContent ({ text, value }: Scalar, schema: object): unknown {
  const content = [value, text].find(each => accepts(schema, each))
  if (content === undefined) throw new Misread(`${quote(text)} does not fit this field's schema, ${JSON.stringify(schema)}`)
  return content
}

/** Without the app, an object has the fields that the policy's rules name, and they take any value. */
function objectsIn ({ roles }: Policy): ObjectDefinition[] {
  const objects = new Map<string, Set<string>>()
  for (const { objectRules } of roles.values()) {
    for (const { object, fields } of objectRules) objects.set(object, new Set([...objects.get(object) ?? [], ...fields.keys()]))
  }
  return [...objects].map(([name, fields]) => ({ name, fields: Object.fromEntries([...fields].map(field => [field, {}])) }))
}
