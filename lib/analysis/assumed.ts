import { Routes } from '../decision/routes.js'
import type { Policy } from '../policy/model.js'

const USUAL = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE']

/** Stands in for an app: every path has a guarded route for the usual methods, the policy's, and the one asked about. */
export function assumedRoutes (policy: Policy, asked: string = 'GET'): Routes {
  const methods = new Set([...USUAL, asked])
  for (const { resourceRules } of policy.roles.values()) for (const rule of resourceRules) for (const method of rule.methods) methods.add(method)
  methods.delete('*')

  const routes = new Routes({ routerOptions: {}, public: [], notFound: 'authenticated' })
  for (const method of methods) routes.add({ method, url: '/*', access: 'rules', configured: false, checks: [], constraints: {} })
  return routes
}
