import { bindingsOf } from '../../decision/subject.js'
import type { Subject } from '../../decision/subject.js'
import type { Match } from '../../decision/match.js'
import { coversMethod } from '../../policy/model.js'
import type { ResourceRule } from '../../policy/model.js'
import { covers, escapeSegment } from '../../policy/pattern.js'
import type { Bindings } from '../../policy/variable.js'
import { isVariable } from '../../analysis/variables.js'
import { variableInWords } from '../../analysis/words.js'

export interface Miss { rule: ResourceRule, why: string }

/** The allow rule of a subject that fails to cover a request in one respect only. The longest such pattern wins. */
export function nearestMiss (method: string, { segments }: Match, subject: Subject): Miss | undefined {
  let best: Miss & { score: number } | undefined
  for (const holding of subject.inForce) {
    const bindings = bindingsOf(subject, holding)
    for (const rule of holding.role.resourceRules) {
      const [miss, another] = rule.effect === 'allow' ? missesOf(rule, method, segments, bindings) : []
      if (miss !== undefined && another === undefined && miss.score > (best?.score ?? 0)) best = { rule, ...miss }
    }
  }
  return best && { rule: best.rule, why: best.why }
}

/** A miss scores by how much of the resource the rule does cover. */
function missesOf (rule: ResourceRule, method: string, segments: readonly string[], bindings: Bindings): Array<{ why: string, score: number }> {
  const { steps, beneath } = rule.pattern
  const misses = coversMethod(rule, method) ? [] : [{ why: `it does not cover ${method}`, score: segments.length + 1 }]
  if (steps.length > segments.length) misses.push({ why: 'it covers only what lies beneath', score: segments.length / 2 })
  if (steps.length < segments.length && !beneath) misses.push({ why: 'it does not cover what lies beneath it', score: steps.length })

  steps.slice(0, segments.length).forEach((step, position) => {
    const segment = segments[position]!
    if (covers({ ...rule.pattern, steps: [step] }, [segment], bindings)) return
    const why = isVariable(step) ? `${escapeSegment(segment)} is not ${variableInWords(step, bindings)}` : `it does not cover the segment ${escapeSegment(segment)}`
    misses.push({ why, score: isVariable(step) ? segments.length + 2 : position })
  })
  return misses
}
