import { Routes } from '../../guard/request/router.js'
import type { Policy } from '../../guard/rules/policy.js'

const USUAL = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE']

/**
 * Stands in for an app. Every path has a guarded route for the usual methods, for those that the policy names,
 * and for the one asked about.
 */
export function assumedRoutes (policy: Policy, asked: string = 'GET'): Routes {
  const rules = [...policy.roles.values()].flatMap(({ resourceRules }) => resourceRules)
  const methods = new Set([...USUAL, asked, ...rules.flatMap(rule => rule.methods)])
  methods.delete('*')

  const routes = new Routes({ routerOptions: {}, public: [], notFound: 'authenticated' })
  for (const method of methods) {
    routes.add({ method, url: '/*', access: 'rules', configured: false, checks: [], constraints: {} })
  }
  return routes
}
