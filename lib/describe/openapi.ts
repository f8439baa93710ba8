import { isDeepStrictEqual } from 'node:util'
import type { FastifyInstance } from 'fastify'
import { dump } from 'js-yaml'
import type { Guard } from '../guard/hooks/guard.js'
import { parentOf } from '../guard/hooks/scopes.js'
import { matchOf } from '../guard/request/match.js'
import { Route, formsOf, usesRules, type Access } from '../guard/request/route.js'
import { mayOverlap } from '../guard/request/template.js'
import type { Authenticator } from '../logon/authenticator.js'
import { specWithMount } from './mounts.js'
import { isCatchAll } from './rules-on-routes.js'

// @fastify/swagger keeps each route's options, and reads their schema only when it is asked for the document.
// By onReady Fastify has compiled its own, so a marked copy reaches the document and no validator or serialiser.
// Swagger copies the mark, as any `x-` key, into the operation, where `complete` then spells it out.

const MARK = 'x-authority-mark'
const REFUSALS = {
  401: { description: 'Authentication is required', header: 'WWW-Authenticate' },
  403: { description: 'The user may not use this resource', header: undefined },
  405: { description: 'The user may use this resource, but only with the methods in Allow', header: 'Allow' }
}

type Json = Record<string, unknown>
type Swagger = (options?: { yaml?: boolean }) => unknown

interface Guarding {
  access: Access
  visitors?: true | undefined
  objects: string[]
  refusals: Array<keyof typeof REFUSALS>
  schemes: Json[]
}

interface Mark extends Guarding {
  /** The statuses that the route's own schema describes, in lower case, such as `4xx`. */
  described: string[]
}

interface Operation {
  [MARK]?: Mark
  operationId?: string
  security?: unknown
  responses?: Record<string, Json>
  'x-authority'?: unknown
}

interface Document {
  swagger?: string
  security?: Json[]
  securityDefinitions?: Record<string, Json>
  components?: { securitySchemes?: Record<string, Json> }
  paths?: Record<string, Record<string, Operation | undefined>>
}

/** A parameter's value that a `public` pattern covers only if it covers every value. */
const UNNAMED_VALUE = '\0/'.repeat(32)

const wrapped = new WeakSet<FastifyInstance>()

/** Has each guarded route described in the documents of @fastify/swagger, where an app has that. */
export function describeRoutes (guard: Guard, authenticators: readonly Authenticator[]): void {
  const { all, settings } = guard.routes
  const schemes = authenticators.flatMap(({ securityScheme }) => securityScheme ?? []) as Json[]
  for (const { scope, options, routes } of guard.catalogue.announcements) {
    const owners = swaggerOwners(scope)
    if (owners.length === 0) continue
    owners.filter(owner => !wrapped.has(owner)).forEach(wrap)
    // The methods of one declaration share their config, and their operation.
    for (const declared of routes.slice(0, 1)) {
      const route = new Route(specWithMount(declared, guard.routes), settings.public, declared.index)
      const described = Object.keys(options.schema?.response ?? {}).map(status => status.toLowerCase())
      const mark: Mark = { ...guardingOf(route, all, schemes), described }
      options.schema = Object.assign({ [MARK]: mark }, options.schema)
    }
  }
}

function swaggerOwners (scope: FastifyInstance | undefined): FastifyInstance[] {
  if (scope?.hasPlugin('@fastify/swagger') !== true) return []
  return [...Object.hasOwn(scope, 'swagger') ? [scope] : [], ...swaggerOwners(parentOf(scope))]
}

function guardingOf (route: Route, all: readonly Route[], schemes: Json[]): Guarding {
  const { isPublic } = matchOf(route, Object.fromEntries(route.template.names.map(name => [name, UNNAMED_VALUE])))
  if (isPublic) return { access: 'public', objects: [], refusals: [], schemes: [] }
  if (!usesRules(route.access)) return { access: route.access, objects: [], refusals: [401], schemes }

  const others = formsOf(all).filter(other => other.method !== route.method && !isCatchAll(other))
  const hasOtherMethod = others.some(other => mayOverlap(other.template, route.template))
  const objects = [...new Set(route.spec.checks.map(({ object }) => object.name))]
  const { access, visitors } = route.spec
  return { access, visitors, objects, refusals: hasOtherMethod ? [401, 403, 405] : [401, 403], schemes }
}

function wrap (scope: FastifyInstance): void {
  wrapped.add(scope)
  const owner = scope as unknown as { swagger: Swagger }
  const { swagger } = owner
  let isOurs = false
  owner.swagger = options => {
    // Swagger gives the same object each time, and it has marks only the first time.
    const document = swagger() as Document
    isOurs = complete(document) || isOurs
    return isOurs && options?.yaml === true ? dump(JSON.parse(JSON.stringify(document))) : swagger(options)
  }
}

/** Replaces each mark with what it stands for, and says whether there was one. */
function complete (document: Document): boolean {
  const marked = new Map<Operation, Mark>()
  for (const item of Object.values(document.paths ?? {})) {
    for (const operation of Object.values({ ...item, ...item.additionalOperations } as typeof item)) {
      // To rename a HEAD twin's operation, swagger copied its schema before that was marked.
      const isTwin = operation?.operationId === `${item.get?.operationId}-head`
      const mark = (isTwin ? item.get : operation)?.[MARK]
      if (mark !== undefined) marked.set(operation!, mark)
    }
  }
  for (const [operation, mark] of marked) describe(operation, mark, document)
  return marked.size > 0
}

/** What the app wrote itself stays. */
function describe (operation: Operation, mark: Mark, document: Document): void {
  const { access, objects, visitors } = mark
  delete operation[MARK]
  const security = operation.security ?? securityOf(mark, document)
  if (security !== undefined) operation.security = security
  if (access === 'public') return

  operation['x-authority'] ??= { access, objects, ...visitors && { visitors } }
  const responses = operation.responses = { ...operation.responses }
  // The body is the error handler's, so only the app can describe it.
  const general = generalResponse(responses, mark, document)
  const text = document.swagger === undefined ? { schema: { type: 'string' } } : { type: 'string' }
  for (const status of mark.refusals) {
    const { description, header } = REFUSALS[status]
    const headers = header && { headers: withHeader(general?.headers as Json | undefined, header, text) }
    responses[status] ??= { ...general, ...headers, description }
  }
}

/** The alternatives of an operation. `undefined` if the document's own say all that there is to say. */
function securityOf ({ access, visitors, schemes }: Mark, document: Document): Json[] | undefined {
  if (access === 'public') return document.security && []
  // An empty requirement is OpenAPI's way to say that no logon is needed.
  const none = access === 'optional' || visitors ? [{}] : []
  if (document.security !== undefined) return none.length > 0 ? [...document.security, ...none] : undefined

  const spelt = document.swagger === undefined ? schemes : schemes.flatMap(inSwagger2)
  const names = [...new Set(spelt.map(scheme => nameOf(scheme, document)))]
  return names.length > 0 ? [...names.map(name => ({ [name]: [] })), ...none] : undefined
}

/** The route's `4xx` response, or else its `default` one. Fastify serialises a refusal by the same. */
function generalResponse (responses: Record<string, Json>, { described }: Mark, document: Document): Json | undefined {
  if (document.swagger === undefined || !described.includes('4xx')) return responses['4XX'] ?? responses.default
  // Swagger 2 has no classes of status. There `4xx` becomes 400, or is dropped if the route has a 400 of its own.
  return described.includes('400') ? undefined : responses[400]
}

function withHeader (headers: Json = {}, name: string, description: Json): Json {
  const isDescribed = Object.keys(headers).some(each => each.toLowerCase() === name.toLowerCase())
  return isDescribed ? headers : { ...headers, [name]: description }
}

/** Swagger 2 has no bearer scheme, no cookies, and OAuth in another shape. */
function inSwagger2 (scheme: Json): Json[] {
  if (scheme.type === 'http' && scheme.scheme === 'basic') return [{ type: 'basic' }]
  if (scheme.type === 'http') return [{ type: 'apiKey', in: 'header', name: 'Authorization' }]
  return scheme.type === 'apiKey' && scheme.in !== 'cookie' ? [scheme] : []
}

/** The name of a scheme in the document that says all that this one does. It is added if there is none. */
function nameOf (scheme: Json, document: Document): string {
  const known = document.securityDefinitions ?? document.components?.securitySchemes ?? {}
  const same = Object.keys(known).find(name => isDeepStrictEqual({ ...known[name], ...scheme }, { ...known[name] }))
  if (same !== undefined) return same

  const stem = `${String(scheme.scheme ?? scheme.type)}Auth`
  let name = stem
  for (let count = 2; Object.hasOwn(known, name); count++) name = stem + count
  // `known` is the object in the app's own options, so it is replaced and not changed.
  const schemes = { ...known, [name]: scheme }
  if (document.swagger === undefined) document.components = { ...document.components, securitySchemes: schemes }
  else document.securityDefinitions = schemes
  return name
}
