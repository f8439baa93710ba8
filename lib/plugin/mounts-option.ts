import type { FastifyInstance } from 'fastify'
import { InvalidOptions, quote } from '../errors.js'
import { canMount } from '../guard/hooks/scopes.js'
import { readTemplate } from '../guard/request/template.js'

// The `mounts` option at start-up. guard/request/mounts.ts has what it means for a request.

/** A `:name`, or text that means nothing special to a pattern, a route or middleware. */
const SEGMENT = /^:\w+$|^(?!\.\.?$)[\p{L}\p{M}\p{N}_.~@=,-]+$/u

/** Each mount's path, without a trailing slash or `/*`. */
export function readMounts (given: unknown): string[] {
  if (!Array.isArray(given) || !Array.from(given).every(each => typeof each === 'string')) {
    throw new InvalidOptions('"mounts" must be an array of paths, such as [\'/jobs\']')
  }
  return (given as string[]).map(mount => {
    const path = mount.replace(/\/\*?$/, '')
    if (mount.startsWith('/') && path.split('/').slice(1).every(segment => SEGMENT.test(segment))) return path
    throw new InvalidOptions(`in "mounts", ${quote(mount)} must be a plain path such as "/jobs" or "/:tenant/jobs"; for any other, list the path above it`)
  })
}

/** Stops start-up where a mount could not be guarded. Call it before the guard adds its hooks. */
export function checkMounts (scope: FastifyInstance, mounts: readonly string[]): void {
  if (mounts.length > 0 && canMount(scope)) {
    throw new InvalidOptions('@fastify/middie or @fastify/express was registered first, so its middleware would answer before "mounts" are guarded, whenever use() is called. Register it after fastify-authority')
  }
  const outside = mounts.find(mount => !startsWith(mount, scope.prefix))
  if (outside !== undefined) {
    throw new InvalidOptions(`in "mounts", ${quote(outside || '/')} lies outside ${quote(scope.prefix)}, where the guard is registered; a mount includes the prefix`)
  }
}

function startsWith (mount: string, prefix: string): boolean {
  const { segments } = readTemplate(mount)
  return readTemplate(prefix).segments.every((own, position) => {
    return typeof own === 'string' ? segments[position] === own : position < segments.length
  })
}
