import { judgeCheck } from '../decision/checks.js'
import type { Decision } from '../decision/decision.js'
import { allows } from '../decision/finding.js'
import type { Finding } from '../decision/finding.js'
import type { Identity } from '../decision/identity.js'
import { allowed, can, explain } from '../decision/inquiry.js'
import type { Origin, Routes } from '../decision/routes.js'
import type { Subject } from '../decision/subject.js'
import { InvalidOptions } from '../errors.js'
import { valuesFor } from '../policy/object.js'
import type { ObjectDefinition } from '../policy/object.js'
import type { AnyAuthObject, CheckValues } from './objects.js'

/**
 * All that one user's roles hold. It gives the verdict of onRequest, and cannot know what computed checks will find.
 *
 * @example
 * if (request.authority.can('DELETE', `/orders/${id}`)) links.push(deleteLink)
 */
export interface Profile {
  /** `undefined` on a public route. */
  readonly user: Identity | undefined
  /** The names of the roles in force, included ones too. */
  readonly roles: string[]
  can: {
    /** Whether the method is open on this URL, which includes the prefix and is encoded as in a request. */
    (method: string, url: string): boolean
    /** Whether the user holds the object with these values. */
    <O extends AnyAuthObject>(object: O, values: CheckValues<O['fields']>): boolean
  }
  /** Throws the 403 unless the user holds the object with these values, in report mode too. */
  assert: <O extends AnyAuthObject>(object: O, values: CheckValues<O['fields']>) => void
  /** The open methods, as in `Allow`. */
  allowed: (url: string) => string[]
  /** The decision that a request would get. */
  explain: (method: string, url: string) => Decision
}

/** Whose profile it is, and where it is asked from: a request, or the app at large. */
export interface Standpoint {
  readonly guard: { readonly routes: Routes, readonly settings: { objects: readonly ObjectDefinition[] } }
  readonly subject: Subject | undefined
  origin: () => Origin
  /** Logs a failed `assert`, and gives the error to throw. */
  forbid: (finding: Finding) => Error
}

export class ProfileView implements Profile {
  readonly #from: Standpoint

  constructor (from: Standpoint) {
    this.#from = from
  }

  get user (): Identity | undefined {
    return this.#from.subject?.identity
  }

  get roles (): string[] {
    const { subject } = this.#from
    return subject === undefined || subject.locked ? [] : [...new Set(subject.inForce.map(({ role }) => role.name))]
  }

  can (what: string | AnyAuthObject, on: unknown): boolean {
    const from = this.#from
    return typeof what === 'string' ? can(from.guard.routes, from.subject, what, on as string, from.origin()) : allows(this.#judge(what, on))
  }

  assert (object: AnyAuthObject, values: unknown): void {
    const finding = this.#judge(object, values)
    if (!allows(finding)) throw this.#from.forbid(finding)
  }

  allowed (url: string): string[] {
    const from = this.#from
    return allowed(from.guard.routes, from.subject, url, from.origin())
  }

  explain (method: string, url: string): Decision {
    const from = this.#from
    return explain(from.guard.routes, from.subject, method, url, from.origin())
  }

  #judge (object: ObjectDefinition, values: unknown): Finding {
    const { guard, subject } = this.#from
    if (!guard.settings.objects.includes(object)) throw new InvalidOptions(`a profile was asked about ${object.name}, which is not in the "objects" option`)
    return judgeCheck(object, valuesFor(object, values), subject)
  }
}
