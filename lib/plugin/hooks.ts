import type { FastifyReply, FastifyRequest, HookHandlerDoneFunction } from 'fastify'
import type { MaybePromise } from '../authenticate/authenticator.js'
import { ANSWERED, answerFault, prepareFailedAssert } from './answer.js'
import type { Outcome } from './answer.js'
import type { Guard } from './guard.js'
import { ownerOf } from './registry.js'
import { parentOf, rootOf } from './scopes.js'
import { Visit } from './visit.js'

const kVisit = Symbol('fastify-authority.visit')

type Visited = FastifyRequest & { [kVisit]?: Visit | undefined }
type Step = (guard: Guard, request: Visited, reply: FastifyReply) => MaybePromise<Outcome>

export function visitOf (request: FastifyRequest): Visit | undefined {
  return (request as Visited)[kVisit]
}

/** Hooks on the scope reach every route in it, whenever that was declared. */
export function addHooks (guard: Guard): void {
  const { scope } = guard
  scope.decorateRequest(kVisit, undefined)
  scope.addHook('onRequest', hookOf(guard, arrive))
  scope.addHook('preHandler', hookOf(guard, proceed))
  scope.addHook('onError', (_request, reply, error, done) => {
    prepareFailedAssert(reply, error)
    done()
  })
  // A request that no route serves runs the hooks of its not-found handler's scope, which may lie outside ours.
  if (parentOf(scope) !== undefined) rootOf(scope).addHook('onRequest', hookOf(guard, arriveUnrouted))
}

const arrive: Step = (guard, request, reply) => {
  const { config } = request.routeOptions
  if (config.url === undefined) return arriveUnrouted(guard, request, reply)
  const route = guard.catalogue.resolve(request, config)
  return (request[kVisit] = new Visit(guard, request, reply, route)).arrive()
}

const arriveUnrouted: Step = (guard, request, reply) => {
  if (!request.is404 || request[kVisit] !== undefined || ownerOf(request) !== guard) return undefined
  return (request[kVisit] = new Visit(guard, request, reply, undefined)).arrive()
}

const proceed: Step = (_guard, request) => request[kVisit]?.proceed()

/**
 * A callback hook, not an async one: it is synchronous where its step is, and the chain goes on only if
 * `done` is called with nothing, however slowly a refusal is sent.
 */
function hookOf (guard: Guard, step: Step): (request: FastifyRequest, reply: FastifyReply, done: HookHandlerDoneFunction) => void {
  const fail = (thrown: unknown, request: Visited, reply: FastifyReply): Error =>
    request[kVisit]?.fail(thrown) ?? answerFault(reply, thrown, guard.settings.authenticators)

  return function authority (request, reply, done) {
    let outcome: MaybePromise<Outcome>
    try {
      outcome = step(guard, request, reply)
    } catch (thrown) {
      outcome = fail(thrown, request, reply)
    }
    if (outcome instanceof Promise) outcome.catch(thrown => fail(thrown, request, reply)).then(later => finish(later, done), done)
    else finish(outcome, done)
  }
}

function finish (outcome: Outcome, done: HookHandlerDoneFunction): void {
  if (outcome !== ANSWERED) done(outcome)
}
