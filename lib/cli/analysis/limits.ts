import type { Route } from '../../guard/request/route.js'
import { Routes } from '../../guard/request/router.js'

/** Whether only a limit needs a rule for the route. A user needs a logon at most. */
export function bindsOnlyLimits ({ access }: Route): boolean {
  return access === 'authenticated' || access === 'optional'
}

/** The routes as the roles in a `limitedTo` meet them: each that is not public needs an allow rule. */
export function asLimitMeets (declared: Routes, only: (route: Route) => boolean = () => true): Routes {
  const routes = new Routes(declared.settings)
  for (const route of declared.all) {
    const access = bindsOnlyLimits(route) ? 'rules' : route.access
    // The others stay, as they take requests from these.
    routes.add({ ...route.spec, access: only(route) ? access : 'public' })
  }
  return routes
}
