import { isDeepStrictEqual } from 'node:util'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { InvalidOptions } from '../errors.js'
import { depthOf, isUnderPrefix } from '../routing/prefix.js'
import type { Target } from '../routing/target.js'
import type { Guard } from './guard.js'
import { contains, parentOf, rootOf } from './scopes.js'

// Sibling scopes may each have a guard. This file settles which of them share a policy, and which answers a request
// that no route serves.

// Registered globally, so that the command line finds the guards of an app that has its own copy of this package.
const kGuards = Symbol.for('fastify-authority.guards')

/** The guards in an app, whichever scope they are in. */
export function guardsOf (scope: FastifyInstance): Guard[] {
  const root = rootOf(scope) as { [kGuards]?: Guard[] }
  return (root[kGuards] ??= [])
}

export function join (guard: Guard): void {
  const guards = guardsOf(guard.scope)
  const other = guards.find(({ scope }) => contains(scope, guard.scope) || contains(guard.scope, scope))
  if (other !== undefined) {
    const name = ({ scope }: Guard): string => `"${scope.prefix || '/'}"`
    throw new InvalidOptions(`it is registered twice, at ${name(other)} and at ${name(guard)}, and one scope lies inside the other. Register it once, or in sibling scopes`)
  }
  guards.push(guard)
}

/** The guard, and its siblings that read the same file or database, or an equal document. */
export function guardsSharingPolicy (guard: Guard): Guard[] {
  return guardsOf(guard.scope).filter(({ policyAddress }) => isDeepStrictEqual(policyAddress, guard.policyAddress))
}

/** Each guard's hook asks about the same request, which is routed for the first. */
const judgesByRequest = new WeakMap<FastifyRequest, Map<Guard, Target>>()

/** What a request that no route serves asks of a guard. `undefined` if it is not for that guard to judge. */
export function unroutedTargetFor (guard: Guard, request: FastifyRequest): Target | undefined {
  if (!judgesByRequest.has(request)) judgesByRequest.set(request, judgesOf(request))
  return judgesByRequest.get(request)!.get(guard)
}

/** Every guard with a mount on the path must let the request through. If there is none, one guard owns it. */
function judgesOf (request: FastifyRequest): Map<Guard, Target> {
  const targets = new Map(guardsOf(request.server).map(guard => [guard, guard.targetOf(request, undefined)]))
  const mounted = [...targets].filter(([, { match }]) => match !== undefined)
  if (mounted.length > 0) return new Map(mounted)
  const owner = ownerOf(request, targets)
  return new Map([...targets].filter(([guard]) => guard === owner))
}

function ownerOf (request: FastifyRequest, targets: Map<Guard, Target>): Guard | undefined {
  const guards = [...targets.keys()]
  // `request.server` is the scope whose not-found handler Fastify chose. The host is the guard of that scope.
  const host = guards.find(({ scope }) => contains(scope, request.server))

  const knowing = guards.filter(guard => targets.get(guard)!.served.length > 0)
  if (knowing.length > 0) return knowing.find(guard => guard === host) ?? knowing[0]

  // The host's not-found handler never runs without the logon that the host asks for.
  if (host?.settings.notFound === 'authenticated') return host
  const [deepest] = guards
    .filter(guard => depthOf(guard.scope) > depthOf(request.server))
    .filter(hasOwnPrefix)
    .filter(({ scope, routes }) => isUnderPrefix(request.url, scope.prefix, routes.settings))
    .sort((a, b) => depthOf(b.scope) - depthOf(a.scope))
  return deepest ?? host
}

/** A child scope with no prefix of its own has no unknown paths of its own. The root has them all. */
export function hasOwnPrefix ({ scope }: Guard): boolean {
  return scope.prefix !== parentOf(scope)?.prefix
}
