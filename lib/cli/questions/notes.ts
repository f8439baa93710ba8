import { objectsToCome } from '../../analysis/computed.js'
import { constraintsInWords } from '../../analysis/words.js'
import { holdsAtAll } from '../../decision/checks.js'
import type { Subject } from '../../decision/subject.js'
import type { Policy } from '../../policy/model.js'
import type { Match } from '../../routing/match.js'
import { formsOf } from '../../routing/route.js'
import type { Target } from '../../routing/target.js'
import { unlistedNotes } from '../notes.js'
import { fits } from '../request.js'
import type { Request } from '../request.js'

// What an answer depends on, beyond the policy. Each gives a list, which is empty where there is nothing to say.

export function tokenNotes (subject: Subject | undefined, policy: Policy): string[] {
  if (subject === undefined || subject.locked || subject.identity.roles?.length) return []
  return [
    ...unlistedNotes(subject, policy),
    'Roles and attributes that come with a token count too; try them with --role and --attribute.'
  ]
}

export function computedNotes (match: Match, subject?: Subject): string[] {
  return objectsToCome(match).map(object => {
    const toCome = `A computed check on ${object.name} is still to come`
    const mayPass = subject === undefined || holdsAtAll(object, subject)
    if (mayPass) return `${toCome}: it gives 403 unless the user holds the request's values.`
    return `${toCome}, and will give 403: the user holds no values of ${object.name}.`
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
