import type { FastifyReply, FastifyRequest } from 'fastify'
import type { MaybePromise } from '../helpers.js'
import type { Route } from '../request/route.js'
import type { Target } from '../request/target.js'
import type { Check, ObjectDefinition } from '../rules/object.js'
import type { Pattern } from '../rules/pattern.js'
import type { Identity } from '../user/identity.js'
import type { Subject } from '../user/subject.js'
import type { Verdict } from '../verdict/status.js'

// What a guard is given: the options that bear on a verdict, and its two partners outside this folder.

export interface GuardSettings {
  objects: readonly ObjectDefinition[]
  /** For every route on which rules have a say. */
  checks: readonly Check[]
  /** Patterns that are open to all. Like `checks`, it is empty by default. */
  public: readonly Pattern[]
  /** The paths that middleware serves. `undefined` if the app did not say. */
  mounts: readonly string[] | undefined
  /** Whether a path that no route has needs a logon. It does by default. */
  notFound: 'authenticated' | 'public'
  /** The default is to enforce. */
  mode: 'enforce' | 'report'
}

/** Each is made anew for a request. */
export interface Partners {
  logonOf: (request: FastifyRequest, reply: FastifyReply) => Logon
  recordOf: (request: FastifyRequest, reply: FastifyReply) => RequestRecord
}

/** Finds out who sent a request, by asking the app's authenticators. */
export interface Logon {
  /** An identity whose id is text and not empty, or `undefined` if none knows the sender. A throw ends the request. */
  identify: () => MaybePromise<Identity | undefined>
  /** Whether the request brought credentials, good or bad, as far as that can be told. */
  readonly hasCredentials: boolean
  /** Puts `WWW-Authenticate` on the reply, if an answer with this status has one. */
  challenge: (status: number) => void
}

/** Is told how a request fares, for the log and `onDecision`. It gives nothing back, so no verdict depends on it. */
export interface RequestRecord {
  /** onRequest lets the request go on, to `route` if it has one. */
  admitted: (target: Target, subject: Subject, verdict: Verdict, route: Route | undefined) => void
  /** Report mode lets the request go on, though this verdict refuses it. */
  tolerated: (target: Target, subject: Subject, verdict: Verdict) => void
  /** `error` is the guard's own, if the error handler is to get one. */
  refused: (target: Target, subject: Subject, verdict: Verdict, status: number, error?: Error) => void
  /** A hook has handed the request back to Fastify. */
  handedOn: () => void
  reachedPreHandler: () => void
  /** Nothing has refused the request, and nothing more will be judged. */
  passed: () => void
}
