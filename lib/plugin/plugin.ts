import type { FastifyInstance, FastifyPluginAsync, FastifyRequest } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { authorityOf } from './authority.js'
import type { Authority } from './authority.js'
import { censusOf } from './census.js'
import { Guard } from './guard.js'
import { join } from './guards.js'
import { addHooks, visitOf } from './hooks.js'
import { describeRoutes } from './openapi.js'
import { readOptions } from './options.js'
import type { AuthorityOptions } from './options.js'
import { UserProfile } from './profile.js'
import type { Profile } from './profile.js'
import type { RouteAuthority } from './route-config.js'
import { rootOf } from './scopes.js'
import { warnOfPolicy, warnOfSettings } from './warnings.js'

declare module 'fastify' {
  interface FastifyInstance {
    authority: Authority
  }
  interface FastifyRequest {
    /** The profile of the request's user; on a public route, that of nobody. */
    readonly authority: Profile
  }
  interface FastifyContextConfig {
    authority?: RouteAuthority
  }
}

async function register (scope: FastifyInstance, options: AuthorityOptions): Promise<void> {
  const guard = new Guard(scope, readOptions(options), warnOfPolicy)
  join(guard)
  censusOf(scope)
  await guard.start()
  scope.addHook('onClose', async () => await guard.stop())

  scope.decorate('authority', authorityOf(guard))
  scope.decorateRequest('authority', {
    // Before the guard has run there is no visit, and the profile is nobody's.
    getter (this: FastifyRequest) { return new UserProfile(guard, visitOf(this)) }
  })
  scope.addHook('onRoute', function (route) { guard.catalogue.announce(this, route) })
  scope.addHook('onReady', async () => {
    guard.ready()
    warnOfSettings(guard)
  })
  // The app may ask for the OpenAPI document in an onReady hook on the root, and those run before a child scope's.
  rootOf(scope).addHook('onReady', async () => describeRoutes(guard))
  addHooks(guard)

  if (guard.settings.mode === 'report') {
    scope.log.warn('fastify-authority is in report mode: what the policy would refuse is logged and let through')
  }
}

/**
 * Guards every route of the scope that it is registered in.
 *
 * @example
 * const authenticate = basic({ realm: 'shop', htpasswd: 'users.htpasswd' })
 * await app.register(authority, { policy: 'policy.yaml', authenticate })
 */
export const authority: FastifyPluginAsync<AuthorityOptions> = fastifyPlugin(register, {
  name: 'fastify-authority',
  fastify: '5.x'
})
