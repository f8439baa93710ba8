import { count } from '../../analysis/words.js'
import { quote } from '../../policy/text.js'
import type { Claim } from './evidence.js'
import { isTooWide } from './grants.js'
import type { Grant } from './grants.js'

/** How many of report mode's lines lacked something. */
export interface Gaps { noId: number, noAnswers: number, noRoles: number, unreadable: number }

const MOST_OF_A_SORT = 50

export function notesOnLog ({ noId, noAnswers, noRoles, unreadable }: Gaps, remarksLeftOut: number): string[] {
  const notes: Array<[number, string]> = [
    [noAnswers, `The app may have refused ${count(noAnswers, 'request')} that this draft takes as served, ` +
      'as no answers were logged. Log at level info, with request logging on.'],
    [noId, `No answer can be found for ${count(noId, 'request')} with no id. Its key must be "reqId".`],
    [noRoles, `The log has no "authorityRoles" for ${count(noRoles, 'request')}. ` +
      'No role gets a rule from such a request, and its refusal counts against every role.'],
    [unreadable, `${count(unreadable, 'line')} of report mode could not be read. Each must be JSON, whole and alone.`],
    [remarksLeftOut, `There was no room for ${count(remarksLeftOut, 'more remark')}.`]
  ]
  return notes.filter(([number]) => number > 0).map(([, note]) => note)
}

export function notesOnGrants (grants: Map<Claim, Grant>): string[] {
  const tooWide = new Set<string>()
  const tied = new Set<string>()
  for (const [claim, { ties }] of grants) {
    if (isTooWide(claim) && tooWide.size < MOST_OF_A_SORT) {
      tooWide.add(`The app decides by more than the pattern for ${quote(claim.topic)}, so users get only the ` +
        'values that they were served. Write a check, a variable or a deny rule.')
    }
    for (const roles of ties) {
      if (tied.size === MOST_OF_A_SORT) break
      tied.add(`The log cannot tell which of the roles ${roles.map(quote).join(', ')} gives some rights, ` +
        'so those are listed by user.')
    }
  }
  return [...tooWide, ...tied]
}
