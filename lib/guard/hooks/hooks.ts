import type { FastifyReply, FastifyRequest, HookHandlerDoneFunction } from 'fastify'
import type { MaybePromise } from '../helpers.js'
import type { Guard } from './guard.js'
import { ANSWERED, answerFault, type Outcome } from './refusal.js'
import { contains, parentOf, rootOf } from './scopes.js'
import { unroutedTargetFor } from './siblings.js'
import { Visit } from './visit.js'

// These are callback hooks, not async ones. They stay synchronous where the authenticator and the checks are, and the
// chain goes on only if `done` is called with nothing, however slowly a refusal is sent.

const kVisit = Symbol('fastify-authority.visit')

type Request = FastifyRequest & { [kVisit]?: Visit | undefined }
type Done = HookHandlerDoneFunction

export function visitOf (request: Request): Visit | undefined {
  return request[kVisit]
}

/** Hooks on the scope reach every route in it, whenever that was declared. */
export function addHooks (guard: Guard): void {
  const { scope } = guard
  scope.decorateRequest(kVisit, undefined)
  scope.addHook('onRoute', function (route) { guard.catalogue.announce(this, route) })
  scope.addHook('onReady', async () => guard.ready())
  scope.addHook('onRequest', onRequestHook(guard, visitInScope))
  scope.addHook('preHandler', function authority (request: Request, _reply, done) {
    const visit = request[kVisit]
    // It has none if a route outside the scope has called a not-found handler within it.
    if (visit === undefined) done()
    else run(visit, visit.preHandler, done)
  })
  if (parentOf(scope) !== undefined) rootOf(scope).addHook('onRequest', onRequestHook(guard, visitOutside))
}

/** A request to one of the guard's routes, or to a not-found handler in its scope. */
function visitInScope (guard: Guard, request: Request, reply: FastifyReply): Visit | undefined {
  const { config } = request.routeOptions
  if (config.url === undefined) return visitUnrouted(guard, request, reply)
  const route = guard.catalogue.routeOf(request, config)
  return (request[kVisit] = new Visit(guard, request, reply, guard.targetOf(request, route), route))
}

/**
 * A guard in a child scope has a second hook, on the root. Fastify runs a request that no route serves in the scope of
 * a not-found handler, and middleware answers in any scope, so such a request may never pass the guard's own hook.
 */
function visitOutside (guard: Guard, request: Request, reply: FastifyReply): Visit | undefined {
  if (contains(guard.scope, request.server)) return undefined
  if (request.is404) return visitUnrouted(guard, request, reply)
  const target = guard.targetOf(request, undefined)
  // The request does not keep this visit: its route may have a guard of its own, whose visit must reach preHandler.
  return target.match && new Visit(guard, request, reply, target, undefined)
}

function visitUnrouted (guard: Guard, request: Request, reply: FastifyReply): Visit | undefined {
  const target = unroutedTargetFor(guard, request)
  return target && (request[kVisit] = new Visit(guard, request, reply, target, undefined))
}

function onRequestHook (
  guard: Guard, visitFor: typeof visitInScope
): (request: Request, reply: FastifyReply, done: Done) => void {
  return function authority (request, reply, done) {
    let visit: Visit | undefined
    try {
      visit = visitFor(guard, request, reply)
    } catch (thrown) {
      return done(answerFault(reply, thrown, guard.partners.logonOf(request, reply)))
    }
    if (visit === undefined) done()
    else run(visit, visit.onRequest, done)
  }
}

/** Runs one step of a visit. Whatever it throws, now or later, ends the request. */
function run (visit: Visit, step: (this: Visit) => MaybePromise<Outcome>, done: Done): void {
  let outcome: MaybePromise<Outcome>
  try {
    outcome = step.call(visit)
  } catch (thrown) {
    outcome = visit.fail(thrown)
  }
  if (outcome instanceof Promise) {
    outcome.catch(thrown => visit.fail(thrown)).then(later => finish(visit, later, done), done)
  } else {
    finish(visit, outcome, done)
  }
}

function finish (visit: Visit, outcome: Outcome, done: Done): void {
  if (outcome === ANSWERED) return
  done(outcome)
  visit.record.handedOn()
}
