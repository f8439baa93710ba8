import { holdsAtAll, objectsToCome } from '../analysis/computed.js'
import { formsOf } from '../decision/route-tree.js'
import { constraintsInWords } from '../analysis/words.js'
import type { Subject } from '../decision/subject.js'
import type { Match } from '../decision/match.js'
import type { Routes } from '../decision/routes.js'
import type { Question } from '../decision/verdict.js'
import type { Policy } from '../policy/model.js'
import { didYouMean, quote } from '../policy/text.js'
import type { App } from './app/manifest.js'
import { fits } from './request.js'
import type { Request } from './request.js'

// What an answer depends on, beyond the policy. Each gives a list, which is empty where there is nothing to say.

export function assumedNotes (app: App | undefined, { methods }: Routes): string[] {
  return app === undefined ? [`Without --app, this assumes a guarded route with no checks on every path, for ${methods.join(', ')}.`] : []
}

export function unlistedNotes (subject: Subject | undefined, { users }: Policy): string[] {
  if (subject === undefined) return []
  const { id, roles = [] } = subject.identity
  return users.has(id) || roles.length > 0 ? [] : [`The policy does not list the user ${quote(id)}${didYouMean(id, users.keys(), '.')}`]
}

export function tokenNotes (subject: Subject | undefined, policy: Policy): string[] {
  if (subject === undefined || subject.locked || subject.identity.roles?.length) return []
  return [...unlistedNotes(subject, policy), 'Roles and attributes that come with a token count too; try them with --role and --attribute.']
}

export function computedNotes (match: Match, subject?: Subject): string[] {
  return objectsToCome(match).map(object => subject === undefined || holdsAtAll(object, subject)
    ? `A computed check on ${object.name} is still to come: it gives 403 unless the user holds the request's values.`
    : `A computed check on ${object.name} is still to come, and will give 403: the user holds no values of ${object.name}.`)
}

/** Says so if another host or version might lead the request to another route. */
export function constraintNotes ({ url }: Request, { match, routes }: Question): string[] {
  const others = formsOf(routes.all).filter(route => route.spec !== match?.route.spec && fits(url, route.template))
  const constraints = new Set(others.map(constraintsInWords))
  for (const known of ['', match && constraintsInWords(match.route)]) constraints.delete(known!)
  if (constraints.size === 0) return []
  return [`Other routes may serve this path: ${[...constraints].join(', ')}. Give a host in the URL, or --accept-version; only the app can test a custom constraint.`]
}
