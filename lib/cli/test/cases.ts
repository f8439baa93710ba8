import { METHODS } from 'node:http'
import { Misread, quote } from '../../errors.js'
import { byMethod } from '../../guard/request/router.js'
import { DUMMY, accepts, type ObjectDefinition } from '../../guard/rules/object.js'
import type { Policy } from '../../guard/rules/policy.js'
import { readTime } from '../../guard/rules/time.js'
import type { Identity } from '../../guard/user/identity.js'
import { readWrittenVariables } from '../../load/policy/read-assignment.js'
import { didYouMean } from '../../load/suggestions.js'
import { Faults } from '../../load/text/faults.js'
import { checkShape } from '../../load/text/shape.js'
import { child, entries, isYes, items, scalars, type Node, type Scalar } from '../../load/text/tree.js'
import { readYaml } from '../../load/text/yaml.js'
import { groupBy } from '../analysis/lists.js'
import type { App } from '../app/app.js'
import { BadInput } from '../bad-input.js'
import { readRequest, type Request } from '../request.js'
import { readRoles } from '../token.js'
import { casesSchema } from './cases-schema.js'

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
  const context = { policy, app, faults }
  const cases = items(list).flatMap(node => faults.attempt(node.at, () => readCase(node, context)) ?? [])
  faults.throwIfAny()
  return cases
}

function readCase (node: Node, context: Context): Case {
  const { faults } = context
  const identity = readUser(node, context)
  const expected = readExpected(node)
  const at = scalarAt(node, 'at')
  return {
    name: scalarAt(node, 'name')?.text,
    place: faults.place(node.at),
    identity,
    at: at && faults.attempt(at.at, () => readTime(at.text, 'from')),
    asked: readAsked(node, context),
    expected
  }
}

function scalarAt (node: Node, key: string): Scalar | undefined {
  return scalars(child(node, key))[0]
}

function readUser (node: Node, { policy, faults }: Context): Identity | undefined {
  const id = scalarAt(node, 'user')?.text
  const roles = child(node, 'roles')
  const attributes = child(node, 'attributes')
  const token = { roles: readRoles(roles, policy, faults), attributes: readWrittenVariables(attributes, faults) ?? {} }
  const hasToken = roles !== undefined || attributes !== undefined
  if (id === undefined && hasToken) throw new Misread('"roles" and "attributes" need a "user"')
  const limit = child(node, 'limitedTo')
  const isVisitor = id === undefined || id === '-'
  if (isVisitor && limit !== undefined) throw new Misread('"limitedTo" needs a "user"')
  return isVisitor ? undefined : { id, ...token, ...limit && { limitedTo: readRoles(limit, policy, faults) } }
}

/** It has only the keys that the case gives, as only those are compared. */
function readExpected (node: Node): Outcome {
  const status = scalarAt(node, 'status')
  const allow = child(node, 'allow')
  const allowed = child(node, 'allowed')
  const expected = {
    status: status && Number(status.value),
    allow: allow && readAllow(allow),
    allowed: allowed && isYes(allowed),
    reason: scalarAt(node, 'reason')?.text
  }
  return Object.fromEntries(Object.entries(expected).filter(([, value]) => value !== undefined))
}

function readAsked (node: Node, context: Context): Case['asked'] {
  const request = scalarAt(node, 'request')
  if (request === undefined) return readCheck(node, scalarAt(node, 'object')!.text, context)
  const [method = '', url = ''] = request.text.split(/\s+/)
  return readRequest(method, url, scalarAt(node, 'acceptVersion')?.text, context.app)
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
    const lacking = app === undefined ? 'no rule names the' : 'the app has no'
    const hint = didYouMean(name, objects.map(each => each.name))
    throw new Misread(`${lacking} authorisation object ${quote(name)}${hint}`)
  }

  const known = Object.keys(object.fields)
  const values = new Map<string, unknown>()
  const checked = entries(child(node, 'fields')) as Array<[Scalar, Scalar]>
  const unchecked = scalars(child(node, 'unchecked')).map(key => [key] as const)
  for (const [{ at, text: field }, value] of [...checked, ...unchecked]) {
    if (!known.includes(field)) faults.add(at, `${quote(name)} has no field ${quote(field)}${didYouMean(field, known)}`)
    else if (values.has(field)) faults.add(at, `the field ${quote(field)} is given twice`)
    else if (value === undefined) values.set(field, DUMMY)
    else values.set(field, faults.attempt(value.at, () => readContent(value, object.fields[field]!)))
  }
  const forgotten = known.find(field => !values.has(field))
  if (forgotten !== undefined) {
    const advice = 'give it a value, or list it under "unchecked"'
    throw new Misread(`the case leaves out the field ${quote(forgotten)}; ${advice}`)
  }
  return { object, values: Object.fromEntries(values) }
}

/** As in a policy, a field of text takes 123 and true as typed. What fits neither way would fail for every user. */
function readContent ({ text, value }: Scalar, schema: object): unknown {
  if (value === null && text !== 'null') throw new Misread('has no value; write a value, or null')
  const content = (value === null ? [value] : [value, text]).find(each => accepts(schema, each))
  if (content !== undefined) return content
  throw new Misread(`${quote(text)} does not fit this field's schema, ${JSON.stringify(schema)}`)
}

/** Without the app, an object has the fields that the policy's rules name, and they take any value. */
function objectsIn ({ roles }: Policy): ObjectDefinition[] {
  const rules = [...roles.values()].flatMap(({ objectRules }) => objectRules)
  return groupBy(rules, ({ object }) => object).map(alike => {
    const fields = alike.flatMap(rule => [...rule.fields.keys()])
    return { name: alike[0]!.object, fields: Object.fromEntries(fields.map(field => [field, {}])) }
  })
}
