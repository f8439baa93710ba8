import { wouldServe } from './routes.js'
import type { RoutesSettings } from './routes.js'

// A scope's prefix, read in one way by the server and the commands.

export function segmentsOf (prefix: string): string[] {
  return prefix.split('/').filter(segment => segment !== '')
}

export function depthOf ({ prefix }: { prefix: string }): number {
  return segmentsOf(prefix).length
}

/** Whether the router would take a URL for the prefix, or for something beneath it. */
export function isUnderPrefix (url: string, prefix: string, settings: RoutesSettings): boolean {
  const base = prefix.replace(/\/$/, '')
  return wouldServe([base, `${base}/*`], url, settings)
}
