import type { FastifyInstance } from 'fastify'
import { InvalidOptions } from '../../errors.js'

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

/** The scope and all that lie within it so far. */
export function scopesWithin (scope: FastifyInstance): FastifyInstance[] {
  const children = privateOf<FastifyInstance[]>(scope, 'fastify.children')
  return [scope, ...children.flatMap(scopesWithin)]
}

/**
 * What Fastify keeps under a symbol of its own. We need two such things, for which it has no public API:
 * a scope's children, and the options that its router was really made with. Every release of Fastify 5 has both.
 */
export function privateOf<T> (scope: FastifyInstance, name: 'fastify.children' | 'fastify.options'): T {
  const key = Object.getOwnPropertySymbols(rootOf(scope)).find(({ description }) => description === name)
  if (key === undefined) throw new InvalidOptions(`this release of Fastify has no ${name}; upgrade fastify-authority`)
  return Reflect.get(scope, key) as T
}

/** @fastify/middie and @fastify/express both give a scope the method `use`. */
export function canMount (scope: FastifyInstance): boolean {
  return scopesWithin(scope).some(each => each.hasDecorator('use'))
}
