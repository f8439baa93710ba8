import type { FastifyInstance, FastifyRequest } from 'fastify'
import { InvalidOptions } from '../../errors.js'
import type { Target } from '../request/target.js'
import { guardThatAnswers } from '../request/unrouted.js'
import type { Guard } from './guard.js'
import { contains, parentOf, rootOf } from './scopes.js'

// The guards of one app. Each has a scope of its own, and none lies inside another's.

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

/** Each guard's hook asks about the same request, which is routed for the first. */
const judgesByRequest = new WeakMap<FastifyRequest, Map<Guard, Target>>()

/** What a request that no route serves asks of a guard. `undefined` if it is not for that guard to judge. */
export function unroutedTargetFor (guard: Guard, request: FastifyRequest): Target | undefined {
  if (!judgesByRequest.has(request)) judgesByRequest.set(request, judgesOf(request))
  return judgesByRequest.get(request)!.get(guard)
}

/** Every guard with a mount on the path must let the request through. If there is none, one guard answers it. */
function judgesOf (request: FastifyRequest): Map<Guard, Target> {
  const candidates = guardsOf(request.server).map(guard => {
    const { prefix } = guard.scope
    return { guard, prefix, hasOwnPrefix: hasOwnPrefix(guard), target: guard.targetOf(request, undefined) }
  })
  const mounted = candidates.filter(({ target }) => target.match !== undefined)
  if (mounted.length > 0) return new Map(mounted.map(({ guard, target }) => [guard, target]))

  // `request.server` is the scope whose not-found handler Fastify chose.
  const around = candidates.find(({ guard }) => contains(guard.scope, request.server))
  const chosen = guardThatAnswers(candidates, around, request.server.prefix)
  return new Map(chosen && [[chosen.guard, chosen.target]])
}

export function hasOwnPrefix ({ scope }: Guard): boolean {
  return scope.prefix !== parentOf(scope)?.prefix
}
