import type { FastifyInstance } from 'fastify'
import type { RouteSpec } from '../request/route.js'
import { parentOf } from './scopes.js'

/** A route as the app declared it to Fastify: one URL with its methods. */
export interface Declaration {
  scope: FastifyInstance
  methods: string[]
  url: string
  authority: unknown
  schema: object | undefined
  constraints: RouteSpec['constraints']
}

export function isUnconstrained ({ constraints }: Pick<RouteSpec, 'constraints'>): boolean {
  return constraints !== 'custom' && Object.keys(constraints).length === 0
}

/** Whether this is the `OPTIONS *` of @fastify/cors, which counts as public. */
export function isCorsRoute (declaration: Declaration): boolean {
  const { scope, methods, url, authority, schema } = declaration
  if (methods.join() !== 'OPTIONS' || url !== `${scope.prefix}*` || !isUnconstrained(declaration)) return false
  if (authority !== undefined || schema === undefined || !('hide' in schema)) return false
  // Where cors itself is registered, no other such route can exist. In a scope within that one, it is the app's own.
  return hasCors(scope) && !hasCors(parentOf(scope))
}

function hasCors (scope: FastifyInstance | undefined): boolean {
  return scope?.hasRequestDecorator('corsPreflightEnabled') === true
}
