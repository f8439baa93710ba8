import { judgeCheck } from '../decision/checks.js'
import type { Subject } from '../decision/subject.js'
import { allows } from '../decision/verdict.js'
import { DUMMY } from '../policy/object.js'
import type { ObjectDefinition } from '../policy/object.js'
import type { Match } from '../routing/match.js'

/** The objects of the computed checks that a request must still pass once onRequest has let it through. */
export function objectsToCome ({ computedChecks }: Match): ObjectDefinition[] {
  return [...new Set(computedChecks.map(({ object }) => object))]
}

/** Whether a check on the object can pass for a subject with any values at all. */
export function holdsAtAll (object: ObjectDefinition, subject: Subject | undefined): boolean {
  // With no field checked, any allow rule passes, and only a deny rule for all values refuses.
  const unchecked = Object.fromEntries(Object.keys(object.fields).map(field => [field, DUMMY]))
  return allows(judgeCheck(object, unchecked, subject))
}
