import { METHODS } from 'node:http'
import { limits } from '../text/limits.js'

/**
 * The part of JSON Schema that the policy's schema uses. It is written as a literal, which TypeBox takes as it is,
 * because importing TypeBox's builder would take longer than importing Fastify.
 */
export interface Shape {
  /** Completes "must be …" in a fault, and shows in an editor. */
  title: string
  description?: string
  type?: string | string[]
  anyOf?: Shape[]
  properties?: Record<string, Shape>
  required?: string[]
  additionalProperties?: Shape | false
  items?: Shape
  minItems?: 1
  minLength?: number
  maxLength?: number
  pattern?: string
  const?: number
  examples?: string[]
}

const record = (title: string, properties: Record<string, Shape>, required: string[] = []): Shape =>
  ({ title, type: 'object', properties, required, additionalProperties: false })
const named = (title: string, each: Shape): Shape => ({ title, type: 'object', additionalProperties: each })
const either = (title: string, ...shapes: Shape[]): Shape =>
  ({ title, anyOf: shapes.flatMap(shape => shape.anyOf ?? shape) })
const oneOrList = (one: Shape, list?: { minItems: 1 }): Shape =>
  either(`${one.title}, or a list of them`, one, { title: 'a list', type: 'array', items: one, ...list })
const oneOrMore = (one: Shape): Shape => oneOrList(one, { minItems: 1 })
const described = (description: string, shape: Shape): Shape => ({ ...shape, description })

// An editor's parser takes the name 123 for a number, so a name may look like one. We read it as typed.
const scalar = (title: string): Shape => ({ title, type: ['string', 'number', 'boolean'] })
const name = (title: string): Shape => ({ ...scalar(title), minLength: 1 })
const nothing: Shape = { title: 'nothing', type: 'null' }
/** For a key that means nothing when left empty. An empty "deny" or "until" more likely lost its value. */
export const mayBeEmpty = (shape: Shape): Shape => either(shape.title, shape, nothing)

const methods = [...new Set(['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'QUERY', ...METHODS])]
const anyCase = (word: string): string => word.replace(/[A-Z]/g, letter => `[${letter}${letter.toLowerCase()}]`)

/** `isYes` reads it. */
export const yesOrNo = either('true or false', { title: 'true or false', type: 'boolean' }, {
  title: 'true, false, yes or no as text',
  type: 'string',
  pattern: `^(${anyCase('TRUE|FALSE|YES|NO')})$`
})
/** 20270331 is a number to YAML. */
export const time: Shape = { title: 'a date such as 2027-03-31, or an ISO time', type: ['string', 'number'] }
const version = either(
  '1, the only format version that this release reads',
  { title: '1', const: 1 },
  { title: '1 in quotes', type: 'string', pattern: '^1(\\.0)?$' }
)

const method: Shape = {
  title: 'an HTTP method or \'*\'',
  type: 'string',
  pattern: `^(\\*|${methods.map(anyCase).join('|')})$`,
  examples: [...methods, '*']
}

const pattern: Shape = {
  title: `a pattern of at most ${limits.patternLength} characters`,
  type: 'string',
  maxLength: limits.patternLength
}
const ends = {
  from: described('The lowest value.', scalar('a value')),
  above: described('Values greater than this.', scalar('a value')),
  to: described('The highest value.', scalar('a value')),
  below: described('Values less than this.', scalar('a value'))
}
const term = either('a value, \'*\', null, a prefix, a range or a variable', scalar('a value'), nothing, record('a range', ends))
const negation = record('a "not"', { not: described('All that this does not cover.', oneOrMore(term)) }, ['not'])
const fieldValue = either('a value, \'*\', null, a prefix, a range, a variable, a list of them, or a "not"', oneOrMore(term), negation)

const rule = either(
  'a rule such as { method: GET, resource: /orders }',
  record('a resource rule', {
    method: described('GET covers HEAD.', oneOrMore(method)),
    resource: described('Such as /orders/:id, /files/* or /users/$user.id/.', oneOrMore(pattern))
  }, ['method', 'resource']),
  record('an object rule', {
    object: name('the name of an authorisation object'),
    fields: described('Every field of the object.', named('a mapping of fields to values', fieldValue))
  }, ['object', 'fields'])
)

const roleName = name('a role name')
const role = either('a role, with keys such as allow and deny', nothing, record('a role', {
  description: mayBeEmpty(scalar('text')),
  per: described('The $role. variable, such as org, that every rule of this role must be confined to.', name('a variable\'s name')),
  includes: described('Roles whose rules this role holds too.', oneOrList(roleName)),
  allow: mayBeEmpty(oneOrList(rule)),
  deny: described('A deny in any of a user\'s roles wins.', oneOrList(rule))
}))

export const variables = mayBeEmpty(named('a mapping of names to values', oneOrList(scalar('a value'))))
const assignments = oneOrList(either('a role name or an assignment', roleName, record('an assignment', {
  role: roleName,
  with: described('Values for the role\'s $role.name variables.', variables),
  from: time,
  until: time
}, ['role'])))

const user = either('a list of roles, or a mapping with roles, attributes and locked', nothing, record('a user', {
  roles: mayBeEmpty(assignments),
  attributes: described('Values for $user.name variables.', variables),
  locked: yesOrNo
}), roleName, assignments.anyOf!.at(-1)!)

/** The shape of a policy document. The build writes it to policy.schema.json, for editors. */
export const policySchema: Shape & { $schema: string } = {
  $schema: 'http://json-schema.org/draft-07/schema#',
  ...record('a fastify-authority policy', {
    $schema: { title: 'a path or URL', type: 'string' },
    version,
    roles: named('a mapping of names to roles', role),
    everyone: described('The roles of every authenticated user.', assignments),
    visitors: described('The roles of a request with no logon, on routes with visitors: true.', assignments),
    users: mayBeEmpty(named('a mapping of ids to users', user))
  }, ['roles'])
}
