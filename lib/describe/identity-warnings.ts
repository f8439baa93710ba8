import type { FastifyBaseLogger } from 'fastify'
import type { Policy } from '../guard/rules/policy.js'
import { Engine, type Slips } from '../guard/user/engine.js'
import type { Identity } from '../guard/user/identity.js'
import type { Subject } from '../guard/user/subject.js'
import { hasValueFor, perOf } from '../load/policy/per.js'

const MOST_WARNINGS = 1000
const MOST_SHOWN = 20

const UNKNOWN_ROLE = 'an identity has a role that the policy lacks; it is ignored'
const NO_VALUE = 'an identity has a role that is held per a variable, with no value for it; ' +
  'its allow rules then cover nothing, and its deny rules hold everywhere'
const SIMILAR_ID = 'an id differs from a listed user\'s only in letter case; ' +
  'it holds none of that user\'s roles or deny rules'

/** An engine that warns of each slip in an identity, once under its policy. */
export function engineLoggingTo (log: FastifyBaseLogger, policy: Policy): Engine {
  const hasPer = [...policy.roles.values()].some(role => perOf(role) !== undefined)
  return hasPer ? new EngineWithPer(policy, log) : new Engine(policy, { slips: slipsLoggedTo(log) })
}

/** It judges as any other. */
class EngineWithPer extends Engine {
  readonly #log: FastifyBaseLogger
  readonly #warned = new Set<string>()

  constructor (policy: Policy, log: FastifyBaseLogger) {
    super(policy, { slips: slipsLoggedTo(log) })
    this.#log = log
  }

  override subject (identity: Identity | undefined): Subject {
    const subject = super.subject(identity)
    this.#warnOfMissingValues(subject)
    if (subject.limit !== undefined) this.#warnOfMissingValues(subject.limit)
    return subject
  }

  #warnOfMissingValues ({ identity, inForce }: Subject): void {
    for (const { role, assignments } of inForce) {
      const per = perOf(role)
      if (per === undefined || assignments.every(variables => hasValueFor(per, variables))) continue
      if (isNew(this.#warned, role.name)) this.#log.warn({ user: identity?.id, role: role.name, per }, NO_VALUE)
    }
  }
}

function slipsLoggedTo (log: FastifyBaseLogger): Slips {
  const warned = { roles: new Set<string>(), ids: new Set<string>() }
  return {
    unknownRoles (names) {
      // A token may bring hundreds. Those not seen before share one line.
      const roles = names.filter(name => isNew(warned.roles, name))
      if (roles.length === 0) return
      log.warn({ role: roles[0], roles: roles.slice(0, MOST_SHOWN), count: roles.length }, UNKNOWN_ROLE)
    },
    similarId (user, listed) {
      if (isNew(warned.ids, user)) log.warn({ user, listed }, SIMILAR_ID)
    }
  }
}

function isNew (warned: Set<string>, name: string): boolean {
  if (warned.has(name) || warned.size >= MOST_WARNINGS) return false
  warned.add(name)
  return true
}
