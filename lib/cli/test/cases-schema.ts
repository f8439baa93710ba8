import type { Reason } from '../../guard/verdict/status.js'
import { mayBeEmpty, policySchema, time, variables, yesOrNo, type Shape } from '../../load/policy/policy-schema.js'
import { assignmentsShape } from '../token.js'

const STATUSES = [200, 204, 400, 401, 403, 404, 405]
const REASONS: Reason[] = [
  'allowed', 'public', 'unauthenticated', 'locked', 'bad-path', 'no-route', 'no-resource', 'no-method', 'denied',
  'expired', 'check-failed'
]

const scalar = (title: string): Shape => ({ title, type: ['string', 'number', 'boolean'], minLength: 1 })
const words = (title: string): Shape =>
  ({ title, anyOf: [{ title, type: 'string' }, { title, type: 'array', items: scalar('a name') }] })

const statuses: Shape[] = [
  ...STATUSES.map(status => ({ title: 'a status', const: status })),
  { title: 'a status in quotes', type: 'string', pattern: `^(${STATUSES.join('|')})$` }
]

const common: Record<string, Shape> = {
  name: mayBeEmpty(scalar('text')),
  user: scalar('an id'),
  roles: assignmentsShape,
  limitedTo: assignmentsShape,
  attributes: variables,
  at: time,
  reason: {
    title: `one of ${REASONS.join(', ')}`,
    type: 'string',
    pattern: `^(${REASONS.join('|')})$`,
    examples: REASONS
  }
}

const kind = (title: string, own: Record<string, Shape>, required: string[]): Shape =>
  ({ title, type: 'object', properties: { ...common, ...own }, required, additionalProperties: false })

const requestCase = kind('a case of a request', {
  request: { title: 'a method and a URL, such as GET /orders/7', type: 'string', pattern: '^\\S+\\s+\\S+$' },
  acceptVersion: scalar('a version'),
  status: {
    title: `a status that the guard gives: ${STATUSES.join(', ')} (200 for all that it lets through)`,
    anyOf: statuses
  },
  allow: words('a list of methods')
}, ['request', 'status'])

const checkCase = kind('a case of a check', {
  object: scalar('the name of an authorisation object'),
  fields: {
    title: 'a mapping of fields to values',
    type: 'object',
    additionalProperties: { title: 'one value', type: ['string', 'number', 'boolean', 'null'] }
  },
  unchecked: words('a list of fields'),
  allowed: yesOrNo
}, ['user', 'object', 'allowed'])

/** The shape of the file that `test` reads. */
export const casesSchema: Shape = {
  title: 'a mapping with the key "cases"',
  type: 'object',
  properties: {
    version: policySchema.properties!.version!,
    cases: { title: 'a list of cases', type: 'array', items: { title: 'a case', anyOf: [requestCase, checkCase] } }
  },
  required: ['cases'],
  additionalProperties: false
}
