import type { FastifyInstance, FastifyPluginAsync, FastifyRequest } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { onFailedAssert } from '../ask/assert.js'
import { UserProfile, type Profile } from '../ask/profile.js'
import { routeListOf } from '../describe/app-routes.js'
import type { Decision } from '../describe/decision.js'
import { IdentityWarnings } from '../describe/identity-warnings.js'
import { RequestLog } from '../describe/log.js'
import { describeRoutes } from '../describe/openapi.js'
import { warnOfPolicy, warnOfSettings } from '../describe/warnings.js'
import { Guard } from '../guard/hooks/guard.js'
import { addHooks, visitOf } from '../guard/hooks/hooks.js'
import { rootOf } from '../guard/hooks/scopes.js'
import { join } from '../guard/hooks/siblings.js'
import { Engine } from '../guard/user/engine.js'
import { Keeper } from '../load/sources/keeper.js'
import { addressOf, openSource } from '../load/sources/open.js'
import { internalsOf, kHasCredentials, type Authenticator, type Internals } from '../logon/authenticator.js'
import { RequestLogon } from '../logon/logon.js'
import { authorityOf, type Authority } from './authority.js'
import { checkMounts } from './mounts-option.js'
import { readOptions, type AuthorityOptions, type RouteAuthority } from './options.js'
import { keepStatusOfRefusals } from './response-schemas.js'
import { refuseStrayChecks } from './stray-checks.js'

declare module 'fastify' {
  interface FastifyInstance {
    authority: Authority
  }
  interface FastifyRequest {
    /** The profile of the request's user; on a public route, that of nobody. */
    readonly authority: Profile
  }
  interface FastifyError {
    /** Of a 400, 401, 403 or 405 from fastify-authority: why. It is not enumerable, and not meant for the client. */
    decision?: Decision
  }
  interface FastifyContextConfig {
    authority?: RouteAuthority
  }
}

async function register (scope: FastifyInstance, options: AuthorityOptions): Promise<void> {
  const { log } = scope
  const settings = readOptions(options)
  const { authenticators } = settings
  checkMounts(scope, settings.mounts ?? [])
  const guard = new Guard(scope, settings, {
    logonOf: (request, reply) => new RequestLogon(authenticators, request, reply),
    recordOf: (request, reply) => new RequestLog(request, reply, settings)
  })
  guard.policyAddress = addressOf(settings.policy)
  join(guard)
  routeListOf(scope)

  let isReady = false
  const keeper = new Keeper(openSource(settings.policy, settings.watch, log), settings.objects, log, policy => {
    guard.engine = new Engine(policy, { slips: new IdentityWarnings(log, policy) })
    if (isReady) warnOfPolicy(guard)
  })
  scope.addHook('onClose', await start(scope, keeper, authenticators))

  scope.decorate('authority', authorityOf(guard, keeper))
  scope.decorateRequest(kHasCredentials, false)
  scope.decorateRequest('authority', {
    // Before the guard has run there is no visit, and the profile is nobody's.
    getter (this: FastifyRequest) { return new UserProfile(guard, visitOf(this)) }
  })
  addHooks(guard)
  scope.addHook('onError', onFailedAssert)
  keepStatusOfRefusals(scope)
  scope.addHook('onReady', async () => {
    refuseStrayChecks(guard)
    isReady = true
    warnOfPolicy(guard)
    warnOfSettings(guard)
  })
  // The app may ask for the OpenAPI document in an onReady hook on the root, and those run before a child scope's.
  rootOf(scope).addHook('onReady', async () => describeRoutes(guard, authenticators))

  if (settings.mode === 'report') {
    log.warn('fastify-authority is in report mode: what the policy would refuse is logged and let through')
  }
}

/** Loads the policy and the password files. It gives the function that stops following them. */
async function start (
  scope: FastifyInstance, keeper: Keeper, authenticators: readonly Authenticator[]
): Promise<() => Promise<void>> {
  const started: Internals[] = []
  async function stop (): Promise<void> {
    for (const internals of started.splice(0)) internals.stop?.()
    await keeper.close()
  }

  await keeper.start()
  try {
    for (const internals of authenticators.flatMap(each => internalsOf(each) ?? [])) {
      started.push(internals)
      await internals.start?.(scope)
    }
  } catch (error) {
    await stop()
    throw error
  }
  return stop
}

/**
 * Guards every route of the scope that it is registered in.
 *
 * @example
 * const authenticate = basic({ realm: 'shop', htpasswd: 'users.htpasswd' })
 * await app.register(authority, { policy: 'policy.yaml', authenticate })
 */
export const plugin: FastifyPluginAsync<AuthorityOptions> = fastifyPlugin(register, {
  name: 'fastify-authority',
  fastify: '5.x'
})
