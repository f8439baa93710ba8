import type { FastifyInstance } from 'fastify'

// Fastify makes a child scope by inheriting from its parent.

export function parentOf (scope: FastifyInstance): FastifyInstance | undefined {
  const parent: unknown = Object.getPrototypeOf(scope)
  return parent === Object.prototype ? undefined : parent as FastifyInstance
}

export function rootOf (scope: FastifyInstance): FastifyInstance {
  const parent = parentOf(scope)
  return parent === undefined ? scope : rootOf(parent)
}

/** Whether `inner` is `outer` or lies within it. */
export function contains (outer: FastifyInstance, inner: FastifyInstance): boolean {
  return outer === inner || Object.prototype.isPrototypeOf.call(outer, inner)
}
