import { holdsAtAll } from '../../ask/menus.js'
import type { Match } from '../../guard/request/match.js'
import { formsOf } from '../../guard/request/route.js'
import type { Target } from '../../guard/request/target.js'
import type { Policy } from '../../guard/rules/policy.js'
import type { Subject } from '../../guard/user/subject.js'
import { objectsToCome } from '../analysis/computed.js'
import { constraintsInWords } from '../analysis/words.js'
import { unlistedNotes } from '../notes.js'
import { fits, type Request } from '../request.js'

// What an answer depends on, beyond the policy. Each gives a list, which is empty where there is nothing to say.

export function tokenNotes (subject: Subject, policy: Policy): string[] {
  if (subject.identity === undefined || subject.locked || subject.identity.roles?.length) return []
  return [
    ...unlistedNotes(subject, policy),
    'Roles and attributes that come with a token count too; try them with --role and --attribute.'
  ]
}

export function computedNotes (match: Match, subject?: Subject): string[] {
  const status = subject !== undefined && subject.identity === undefined ? 401 : 403
  return objectsToCome(match).map(object => {
    const toCome = `A computed check on ${object.name} is still to come`
    const mayPass = subject === undefined || holdsAtAll(object, subject)
    if (mayPass) return `${toCome}: it gives ${status} unless the user holds the request's values.`
    return `${toCome}, and will give ${status}: the user holds no values of ${object.name}.`
  })
}

export function optionalNotes (match: Match | undefined): string[] {
  if (match?.isOptional !== true) return []
  return ['The logon is optional, but a locked user gets 401, and so do credentials that are refused.']
}

/** Says so if another host or version might lead the request to another route. */
export function constraintNotes ({ url }: Request, { match, routes }: Target): string[] {
  const others = formsOf(routes.all).filter(route => route.spec !== match?.route.spec && fits(url, route.template))
  const constraints = new Set(others.map(constraintsInWords))
  constraints.delete('')
  if (match !== undefined) constraints.delete(constraintsInWords(match.route))
  if (constraints.size === 0) return []
  return [
    `Other routes may serve this path: ${[...constraints].join(', ')}. ` +
    'Give a host in the URL, or --accept-version; only the app can test a custom constraint.'
  ]
}
