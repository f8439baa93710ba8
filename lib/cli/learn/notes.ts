import { quote } from '../../errors.js'
import { count } from '../analysis/words.js'
import { Covering } from './covering.js'
import type { Claim } from './evidence.js'
import { isTooWide, type Grant } from './grants.js'

/** How many of report mode's lines lacked something. */
export interface Gaps { noId: number, noAnswers: number, noRoles: number, unreadable: number }

const MOST_OF_A_SORT = 50

export function notesOnLog ({ noId, noAnswers, noRoles, unreadable }: Gaps, remarksLeftOut: number): string[] {
  const notes: Array<[number, string]> = [
    [noAnswers, `The app may have refused ${count(noAnswers, 'request')} that this draft takes as served, ` +
      'as no answers were logged. Log at level info, with request logging on.'],
    [noId, `No answer can be found for ${count(noId, 'request')} with no id. ` +
      'If the log has the id under another key, rename that to "reqId".'],
    [noRoles, `The log has no "authorityRoles" for ${count(noRoles, 'request')}. ` +
      'No role gets a rule from such a request, and its refusal counts against every role.'],
    [unreadable, `${count(unreadable, 'line')} of report mode could not be read. Each must be JSON, whole and alone.`],
    [remarksLeftOut, `There was no room for ${count(remarksLeftOut, 'more remark')}.`]
  ]
  return notes.filter(([number]) => number > 0).map(([, note]) => note)
}

export function notesOnGrants (grants: Map<Claim, Grant>): string[] {
  return [withheldPatterns(grants), openedRoutes(grants), tiedRoles(grants)].flatMap(firstDistinct)
}

function * withheldPatterns (grants: Map<Claim, Grant>): Generator<string> {
  for (const claim of grants.keys()) {
    if (!isTooWide(claim)) continue
    const { elsewhere } = claim.refusals!
    const cause = elsewhere === undefined ? 'some values' : quote(elsewhere)
    yield `A pattern for ${quote(claim.topic)} would cover ${cause}, which the app refused. ` +
      'Users get only the values that they were served; write a check, a variable or a deny rule.'
  }
}

/** `/jobs/:id` opens `/jobs/all` too. Of such routes, the log knows those that the app served to someone. */
function * openedRoutes (grants: Map<Claim, Grant>): Generator<string> {
  const patterns = new Covering([...grants.keys()].filter(claim => claim.isGeneral).map(claim => [claim.right, claim]))
  for (const [claim, own] of grants) {
    for (const pattern of patterns.of(claim.right)) {
      if (pattern.topic === claim.topic || isWithin(grants.get(pattern)!, own)) continue
      yield `The pattern for ${quote(pattern.topic)} also opens ${quote(claim.topic)} to some who were never served it.`
    }
  }
}

function isWithin (inner: Grant, outer: Grant): boolean {
  const hasRoles = [...inner.roles.keys()].every(role => outer.roles.has(role))
  return hasRoles && [...inner.users].every(user => outer.users.has(user))
}

function * tiedRoles (grants: Map<Claim, Grant>): Generator<string> {
  for (const { ties } of grants.values()) {
    for (const roles of ties) {
      yield `The log cannot tell which of the roles ${roles.map(quote).join(', ')} gives some rights, ` +
        'so those are listed by user.'
    }
  }
}

function firstDistinct (notes: Iterable<string>): string[] {
  const distinct = new Set<string>()
  for (const note of notes) {
    if (distinct.add(note).size === MOST_OF_A_SORT) break
  }
  return [...distinct]
}
