import type { FastifyBaseLogger } from 'fastify'
import type { Match } from '../guard/request/match.js'
import { usesRules } from '../guard/request/route.js'
import type { Target } from '../guard/request/target.js'
import { byName, fieldsOf } from '../guard/rules/object.js'
import { readAssignment, type Identity } from '../guard/user/identity.js'
import type { Subject } from '../guard/user/subject.js'
import { firstUnfit, judgeCheck } from '../guard/verdict/checks.js'
import { judgeResource } from '../guard/verdict/judge.js'
import type { Verdict } from '../guard/verdict/status.js'
import { decisionOf, type Decision } from './decision.js'
import { withoutDummy } from './manifest-format.js'
import { resourceOf } from './resource.js'

/** A right that a request lacked and that an allow rule could give. `learn` reads these. */
type Missing =
  | { method: string, resource: string, route: string }
  | { object: string, values: Record<string, unknown>, unchecked: string[] }

/** Report mode, for one request: what it logs of the refusals that it lets through. */
export class Report {
  /** The decision that would have ended the request. */
  #first: Decision | undefined
  /** By their JSON, so that each is listed once. */
  readonly #missing = new Map<string, Missing>()
  #roles: string[] | undefined
  #isLogged = false

  note (target: Target, subject: Subject, verdict: Verdict): void {
    this.#first ??= decisionOf(target, subject, verdict)
    // An assignment that is not in force explains nothing that the user does.
    this.#roles ??= namesInForce(subject.identity!, Date.now())
    for (const missing of [...missingFor(target.match, subject), ...missingForCheck(verdict)]) {
      this.#missing.set(JSON.stringify(missing), missing)
    }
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
  const resource = { method: spec.method, resource: resourceOf(match), route: spec.url }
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

/** The names of the roles that an identity brings and that are in force, whether or not a policy has them. */
function namesInForce ({ roles }: Identity, now: number): string[] {
  const inForce = (roles ?? []).map(readAssignment).filter(({ from, until }) => from <= now && now <= until)
  return [...new Set(inForce.map(({ role }) => role))]
}
