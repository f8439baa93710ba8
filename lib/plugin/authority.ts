import type { FastifyRequest } from 'fastify'
import { describeFinding } from '../decision/decision.js'
import type { Finding } from '../decision/finding.js'
import { isIdentity } from '../decision/identity.js'
import type { Identity } from '../decision/identity.js'
import { manifestOf } from '../decision/manifest.js'
import type { Manifest } from '../decision/manifest.js'
import type { Origin } from '../decision/routes.js'
import type { Subject } from '../decision/subject.js'
import { InvalidIdentity } from '../errors.js'
import type { Status } from '../sources/keeper.js'
import { forbidden } from './answer.js'
import type { Guard } from './guard.js'
import { visitOf } from './hooks.js'
import { ProfileView } from './profile.js'
import type { Profile, Standpoint } from './profile.js'
import { logRefusal } from './record.js'

/** What `app.authority` offers. */
export interface Authority {
  /** Anyone's profile. It follows reloads and the clock, so it may be kept. */
  profile: (user: string | Identity) => Profile
  /** Reads the policy again. Rejects, and changes nothing, if it is bad. */
  reload: () => Promise<void>
  status: () => Status
  /** The routes, objects and router options, for the command line. Call it once the app is ready. */
  manifest: () => Manifest
}

const NOWHERE: Origin = {}

export function authorityOf (guard: Guard): Authority {
  return {
    profile (user) {
      const identity = typeof user === 'string' ? { id: user } : user
      if (!isIdentity(identity)) throw new InvalidIdentity('profile() takes an id, or an identity with an "id" that is text')
      return new ProfileView(new AtLarge(guard, identity))
    },
    reload: async () => await guard.keeper.reload(),
    status: () => guard.keeper.status,
    manifest: () => manifestOf(guard.scope.prefix, guard.routes, guard.settings.objects)
  }
}

/** `request.authority`. Before the guard has run, it is nobody's. */
export function profileOf (guard: Guard, request: FastifyRequest): Profile {
  return new ProfileView(visitOf(request) ?? new AtLarge(guard, undefined))
}

/** The standpoint of no request: whatever policy is in force at each question. */
class AtLarge implements Standpoint {
  readonly guard: Guard
  readonly #identity: Identity | undefined

  constructor (guard: Guard, identity: Identity | undefined) {
    this.guard = guard
    this.#identity = identity
  }

  get subject (): Subject | undefined {
    return this.#identity && this.guard.engine.subject(this.#identity)
  }

  origin (): Origin {
    return NOWHERE
  }

  forbid (finding: Finding): Error {
    logRefusal({ allowed: false, status: 403, user: this.#identity?.id, ...describeFinding(finding) }, this.guard.scope.log)
    return forbidden()
  }
}
