import { identityOf } from '../decision/given-identity.js'
import type { GivenIdentity } from '../decision/given-identity.js'
import { InvalidIdentity } from '../errors.js'
import type { Manifest } from '../routing/manifest.js'
import type { Status } from '../sources/keeper.js'
import type { Guard } from './guard.js'
import { manifestFor } from './manifest.js'
import { UserProfile } from './profile.js'
import type { Profile } from './profile.js'

/** What `app.authority` offers. */
export interface Authority {
  /** Anyone's profile. It follows reloads and the clock, so it may be kept. */
  profile (user: string | number | GivenIdentity): Profile
  /** Reads the policy again. Rejects, and changes nothing, if it is bad. */
  reload: () => Promise<void>
  status: () => Status
  /** The routes, objects and router options, for the command line. Call it once the app is ready. */
  manifest: () => Manifest
}

const NO_ID = 'profile() takes an id, or an identity with an "id", that is text or a positive integer'

export function authorityOf (guard: Guard): Authority {
  return {
    profile (user) {
      const identity = identityOf(typeof user === 'object' ? user : { id: user })
      if (identity === undefined) throw new InvalidIdentity(NO_ID)
      return new UserProfile(guard, undefined, identity)
    },
    reload: async () => await guard.keeper.reload(),
    status: () => guard.keeper.status,
    manifest: () => manifestFor(guard)
  }
}
