import type { FastifyBaseLogger } from 'fastify'
import { firstUnfit, judgeCheck } from '../decision/checks.js'
import { decisionOf } from '../decision/decision.js'
import type { Decision } from '../decision/decision.js'
import { namesInForce } from '../decision/identity.js'
import { judgeResource } from '../decision/judge.js'
import type { Subject } from '../decision/subject.js'
import { statusOf } from '../decision/verdict.js'
import type { Verdict } from '../decision/verdict.js'
import { byName, fieldsOf, withoutDummy } from '../policy/object.js'
import type { Match } from '../routing/match.js'
import { usesRules } from '../routing/route.js'
import type { Target } from '../routing/target.js'

/** A right that a request lacked and that an allow rule could give. `learn` reads these. */
type Missing =
  | { method: string, resource: string, route: string }
  | { object: string, values: Record<string, unknown>, unchecked: string[] }

/** Only what rules or checks refuse goes on. A failed logon, a bad path and a method that no route has do not. */
export function isTolerated (target: Target, verdict: Verdict): boolean {
  const status = statusOf(verdict)
  if (status !== 403 && status !== 405) return false
  return target.match !== undefined || verdict.reason === 'denied'
}

/** Report mode, for one request: which refusals it lets through, and what it logs of them. */
export class Report {
  /** The decision that would have ended the request. */
  #first: Decision | undefined
  /** By their JSON, so that each is listed once. */
  readonly #missing = new Map<string, Missing>()
  #roles: string[] | undefined
  #isLogged = false

  /** If it does, the refusal is noted for the log. */
  letsThrough (target: Target, subject: Subject | undefined, verdict: Verdict): boolean {
    if (!isTolerated(target, verdict)) return false

    this.#first ??= decisionOf(target, subject, verdict)
    // An assignment that is not in force explains nothing that the user does.
    this.#roles ??= namesInForce(subject!.identity, Date.now())
    for (const missing of [...missingFor(target.match, subject!), ...missingForCheck(verdict)]) {
      this.#missing.set(JSON.stringify(missing), missing)
    }
    return true
  }

  /** Logs the request, once, if it would have been refused. Gives the decision that would have refused it. */
  log (log: FastifyBaseLogger): Decision | undefined {
    if (this.#first !== undefined && !this.#isLogged) {
      this.#isLogged = true
      const authorityMissing = [...this.#missing.values()]
      const fields = { authority: this.#first, authorityMissing, authorityRoles: this.#roles }
      log.warn(fields, 'access would be refused; report mode lets it through')
    }
    return this.#first
  }
}

/** A verdict names only the first thing that failed, so the resource and each constant check are judged apart. */
function missingFor (match: Match | undefined, subject: Subject): Missing[] {
  if (match === undefined || match.isPublic || !usesRules(match.route.access)) return []
  const { spec, constantChecks } = match.route
  const resource = { method: spec.method, resource: match.resource, route: spec.url }
  return [
    ...isMendable(judgeResource(match, subject)) ? [resource] : [],
    ...constantChecks.flatMap(({ object, values }) => missingForCheck(judgeCheck(object, values, subject))),
    ...missingFor(match.behind, subject)
  ]
}

function missingForCheck (verdict: Verdict): Missing[] {
  if (verdict.check === undefined || !isMendable(verdict)) return []
  const { object, values } = verdict.check
  // No rule can cover a value that its field rejects, and it may be anything, a secret too.
  if (firstUnfit(fieldsOf(object), values) >= 0) return []
  return [{ object: object.name, ...withoutDummy(byName(object, values)) }]
}

function isMendable ({ reason }: Verdict): boolean {
  return reason !== 'allowed' && reason !== 'denied'
}
