import { specWithMount } from '../../describe/mounts.js'
import { Routes } from '../../guard/request/router.js'

/**
 * The routes as a reviewer should see them: one that lies under a mount needs what the mount needs, whatever its own
 * config says. They have the same order and indexes as the app's.
 */
export function withMountsApplied (declared: Routes): Routes {
  const routes = new Routes(declared.settings)
  for (const route of declared.all) routes.add(specWithMount(route, declared))
  return routes
}
