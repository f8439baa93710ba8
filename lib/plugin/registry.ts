import type { FastifyInstance, FastifyRequest } from 'fastify'
import { InvalidOptions } from '../errors.js'
import type { Settings } from './options.js'
import { contains, rootOf } from './scopes.js'

/** What the guards of one app know of each other. */
export interface Member {
  readonly scope: FastifyInstance
  readonly settings: Pick<Settings, 'notFound'>
  /** Whether one of its routes serves the request's path, by any method. */
  knowsPath: (request: FastifyRequest) => boolean
  /** Whether the request's path lies under a prefix that is its scope's own. */
  coversPath: (request: FastifyRequest) => boolean
}

// Registered globally, so that the command line finds the guards of an app that has its own copy of this package.
const kMembers = Symbol.for('fastify-authority.guards')

/** The guards in an app, whichever scope they are in. */
export function membersOf (scope: FastifyInstance): Member[] {
  const root = rootOf(scope) as { [kMembers]?: Member[] }
  return (root[kMembers] ??= [])
}

export function join (member: Member): void {
  const members = membersOf(member.scope)
  const other = members.find(({ scope }) => contains(scope, member.scope) || contains(member.scope, scope))
  if (other !== undefined) {
    const name = ({ scope }: Member): string => `"${scope.prefix || '/'}"`
    throw new InvalidOptions(`it is registered twice, at ${name(other)} and at ${name(member)}, and one scope lies inside the other. Register it once, or in sibling scopes`)
  }
  members.push(member)
}

/** The one guard that answers a request which no route serves, if it is any guard's. */
export function ownerOf (request: FastifyRequest): Member | undefined {
  const members = membersOf(request.server)
  // Here `request.server` is the scope whose not-found handler Fastify chose.
  const host = members.find(({ scope }) => contains(scope, request.server))
  const knowing = members.filter(member => member.knowsPath(request))
  if (knowing.length > 0) return knowing.find(member => member === host) ?? knowing[0]

  // A guard's own not-found handler never runs without the logon that the guard asks for.
  if (host?.settings.notFound === 'authenticated') return host
  const covering = members.filter(member => depthOf(member.scope) > depthOf(request.server) && member.coversPath(request))
  return covering.sort((a, b) => depthOf(b.scope) - depthOf(a.scope))[0] ?? host
}

function depthOf ({ prefix }: FastifyInstance): number {
  return prefix.split('/').filter(segment => segment !== '').length
}
