import { UserProfile, type Profile } from '../ask/profile.js'
import type { Manifest } from '../describe/manifest-format.js'
import { manifestFor } from '../describe/manifest.js'
import { InvalidIdentity, InvalidOptions } from '../errors.js'
import { isRecord } from '../guard/helpers.js'
import type { Guard } from '../guard/hooks/guard.js'
import type { Keeper, Status } from '../load/sources/keeper.js'
import { identityOf, type GivenIdentity } from '../logon/given-identity.js'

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
const NO_ARGUMENT = 'reload() takes no policy: it reads the "policy" option again. ' +
  'Make that option a function which gives the latest policy, or change its file, and then call reload()'

export function authorityOf (guard: Guard, keeper: Keeper): Authority {
  return {
    profile (user) {
      const identity = identityOf(typeof user === 'object' ? user : { id: user })
      if (identity === undefined) throw new InvalidIdentity(NO_ID)
      return new UserProfile(guard, undefined, identity)
    },
    async reload (given?: unknown) {
      if (isPolicy(given)) throw new InvalidOptions(NO_ARGUMENT)
      await keeper.reload()
    },
    status: () => keeper.status,
    manifest: () => manifestFor(guard)
  }
}

/** `reload` may be any event's listener, so a signal's name or a changed file's path must pass. */
function isPolicy (given: unknown): boolean {
  if (typeof given === 'string') return /\broles"?\s*:/.test(given)
  return isRecord(given) && (isRecord(given.roles) || isRecord(given.users) || given.policy !== undefined)
}
