import type { FastifyInstance, FastifyPluginAsync, FastifyRequest } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { authorityOf, profileOf } from './authority.js'
import type { Authority } from './authority.js'
import { Guard } from './guard.js'
import { addHooks } from './hooks.js'
import { describeRoutes } from './openapi.js'
import { readOptions } from './options.js'
import type { AuthorityOptions } from './options.js'
import type { Profile } from './profile.js'
import { join } from './registry.js'
import type { RouteAuthority } from './route-config.js'
import { rootOf } from './scopes.js'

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
  const guard = new Guard(scope, readOptions(options))
  join(guard)
  await guard.start()
  scope.addHook('onClose', async () => await guard.stop())

  scope.decorate('authority', authorityOf(guard))
  scope.decorateRequest('authority', { getter (this: FastifyRequest) { return profileOf(guard, this) } })
  scope.addHook('onRoute', function (route) { guard.catalogue.announce(this, route) })
  scope.addHook('onReady', async () => guard.ready())
  // The root's hooks run first, and one of the app's there may ask for the OpenAPI document.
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
 * await app.register(authority, { policy: 'policy.yaml', authenticate: basic({ realm: 'shop', htpasswd: 'users.htpasswd' }) })
 */
export const authority: FastifyPluginAsync<AuthorityOptions> = fastifyPlugin(register, { name: 'fastify-authority', fastify: '5.x' })
