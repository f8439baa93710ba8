import { DUMMY } from '../policy/object.js'
import type { ObjectDefinition } from '../policy/object.js'
import { judgeCheck, unfitField } from './checks.js'
import type { Finding } from './finding.js'
import { judgeResource } from './judge.js'
import type { Match } from './match.js'
import type { Subject } from './subject.js'

/** A right that a request lacked and that an allow rule could give. Report mode logs these for `learn`. */
export type Missing =
  | { method: string, resource: string, route: string }
  | { object: string, values: Record<string, unknown>, unchecked: string[] }

const isMendable = ({ reason }: Finding): boolean => reason !== 'allowed' && reason !== 'denied'

export function missingResource (match: Match, subject: Subject): Missing[] {
  const { method, url: route } = match.route.spec
  return isMendable(judgeResource(match, subject)) ? [{ method, resource: match.resource, route }] : []
}

export function missingObject (object: ObjectDefinition, values: Readonly<Record<string, unknown>>, subject: Subject): Missing[] {
  const mendable = unfitField(object, values) === undefined && isMendable(judgeCheck(object, values, subject))
  return mendable ? [{ object: object.name, ...withoutDummy(values) }] : []
}

/** A check's values in a form that JSON can hold. */
export function withoutDummy (values: Readonly<Record<string, unknown>>): { values: Record<string, unknown>, unchecked: string[] } {
  return {
    values: Object.fromEntries(Object.entries(values).filter(([, value]) => value !== DUMMY)),
    unchecked: Object.keys(values).filter(field => values[field] === DUMMY)
  }
}
