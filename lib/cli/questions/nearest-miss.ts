import { rolesHeld } from '../../describe/failed-check.js'
import type { Match } from '../../guard/request/match.js'
import { covers, isVariable } from '../../guard/rules/pattern.js'
import { coversMethod, type ResourceRule } from '../../guard/rules/policy.js'
import type { Bindings } from '../../guard/rules/variable.js'
import type { Subject } from '../../guard/user/subject.js'
import { escapeSegment } from '../../load/policy/read-pattern.js'
import { variableInWords } from '../analysis/words.js'

export interface Miss { rule: ResourceRule, why: string }

/** One respect in which a rule fails to cover a request. The more of the resource it covers, the higher the score. */
interface Shortfall { why: string, score: number }

/** The allow rule of a subject that fails to cover a request in one respect only. The longest such pattern wins. */
export function nearestMiss (method: string, { segments }: Match, subject: Subject): Miss | undefined {
  let best: Miss | undefined
  let bestScore = 0
  for (const { role, bindings } of rolesHeld(subject)) {
    for (const rule of role.resourceRules.filter(({ effect }) => effect === 'allow')) {
      const [only, another] = shortfallsOf(rule, method, segments, bindings)
      if (only === undefined || another !== undefined || only.score <= bestScore) continue
      best = { rule, why: only.why }
      bestScore = only.score
    }
  }
  return best
}

function shortfallsOf (
  rule: ResourceRule, method: string, segments: readonly string[], bindings: Bindings
): Shortfall[] {
  const { steps, beneath } = rule.pattern
  const shortfalls: Shortfall[] = []
  const add = (why: string, score: number): void => { shortfalls.push({ why, score }) }

  if (!coversMethod(rule, method)) add(`it does not cover ${method}`, segments.length + 1)
  if (steps.length > segments.length) add('it covers only what lies beneath', segments.length / 2)
  if (steps.length < segments.length && !beneath) add('it does not cover what lies beneath it', steps.length)

  for (const [position, step] of steps.slice(0, segments.length).entries()) {
    const segment = segments[position]!
    if (covers({ ...rule.pattern, steps: [step] }, [segment], bindings)) continue
    if (isVariable(step)) {
      const values = bindings.valuesOf(step)?.join(', ') || 'no value'
      add(`${escapeSegment(segment)} is not ${variableInWords(step)} (${values})`, segments.length + 2)
    } else {
      add(`it does not cover the segment ${escapeSegment(segment)}`, position)
    }
  }
  return shortfalls
}
