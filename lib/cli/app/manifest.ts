import { Errors } from 'typebox/schema'
import type { AppManifest, Manifest, ManifestRoute } from '../../describe/manifest-format.js'
import { quote } from '../../errors.js'
import { isRecord } from '../../guard/helpers.js'
import type { RouteSpec } from '../../guard/request/route.js'
import { ROUTER_OPTIONS, Routes } from '../../guard/request/router.js'
import { Check, DUMMY, type ObjectDefinition } from '../../guard/rules/object.js'
import { readPublicPattern } from '../../load/policy/read-pattern.js'
import { BadInput } from '../bad-input.js'
import { appOf, type App, type AppGuard } from './app.js'

const text = { type: 'string' }
const listOf = (items: object): object => ({ type: 'array', items })
const record = (required: object, optional: object = {}): object =>
  ({ type: 'object', properties: { ...required, ...optional }, required: Object.keys(required) })

const check = {
  anyOf: [
    record({ object: text, computed: { const: true } }),
    record({ object: text, values: { type: 'object' }, unchecked: listOf(text) })
  ]
}
const routerOptionTypes = Object.entries(ROUTER_OPTIONS).map(([name, usual]) => [name, { type: typeof usual }])
const host = { anyOf: [text, record({ source: text, flags: text })] }
const routeList = listOf(record({
  method: { type: 'string', pattern: '^[A-Z-]+$' },
  url: { type: 'string', pattern: '^([/*]|$)' },
  access: { enum: ['public', 'optional', 'authenticated', 'rules', 'objects'] },
  configured: { type: 'boolean' },
  checks: listOf(check),
  constraints: {
    anyOf: [{ type: 'object', properties: { host, version: text }, additionalProperties: false }, { const: 'custom' }]
  }
}, { mount: { const: true }, visitors: { const: true } }))
const ofGuard = {
  prefix: text,
  routerOptions: { type: 'object', properties: Object.fromEntries(routerOptionTypes), additionalProperties: false },
  public: listOf(text),
  notFound: { enum: ['authenticated', 'public'] },
  objects: listOf(record({ name: text, fields: { type: 'object', additionalProperties: { type: 'object' } } })),
  routes: routeList
}
const middleware = { enum: ['listed', 'unlisted'] }
const guardEntry = record({
  policy: { type: 'integer' },
  mode: { enum: ['enforce', 'report'] },
  hasOwnPrefix: { type: 'boolean' },
  earlyRoutes: routeList,
  unreadRoutes: routeList
}, { manifest: record(ofGuard, { middleware }) })
const app = record(
  { guards: listOf(guardEntry), unguardedRoutes: routeList, rewritesUrls: { type: 'boolean' } },
  { unseenMethods: listOf(text), validatedUrls: listOf(text) }
)
const schema = record(ofGuard, { middleware, app })

/** The guard whose manifest this is, with those that share its policy. `name` is for messages. */
export function readManifest (given: unknown, name: string): App {
  const version = isRecord(given) && 'routes' in given ? given.version : undefined
  if (typeof version === 'number' && version > 1) {
    throw new BadInput(`${name} is a manifest of version ${version}, and this release reads version 1; ` +
      'upgrade fastify-authority')
  }
  if (version !== 1) {
    throw new BadInput(`${name} is not a manifest; write one with JSON.stringify(app.authority.manifest())`)
  }

  try {
    const [, [fault]] = Errors(schema, given)
    if (fault !== undefined) throw new Error(`${fault.instancePath || 'it'} ${fault.message}`)
    return readValid(given as Manifest)
  } catch (error) {
    throw new BadInput(`${name} is not a valid manifest: ${(error as Error).message}`)
  }
}

function readValid (manifest: Manifest): App {
  const described = manifest.app ?? appOfReleased([])
  const { guards: entries, unguardedRoutes, unseenMethods, rewritesUrls, validatedUrls } = described
  const [own, another] = entries.filter(entry => entry.manifest === undefined)
  if (own === undefined || another !== undefined) throw new Error('/app/guards must have one guard with no manifest')

  const guards = entries.map(entry => readGuard(entry, entry.manifest ?? manifest))
  const unguarded = new Routes({ routerOptions: manifest.routerOptions, public: [], notFound: 'public' })
  for (const route of unguardedRoutes) unguarded.add(specOf(route, []))
  const server = { guards, unguarded, unseenMethods, rewritesUrls, validatedUrls }
  return appOf(server, guards.filter(({ policy }) => policy === own.policy))
}

/** All that release 0.1 tells of an app: a manifest for each guard. `others` are those beside the first. */
export function appOfReleased (others: Manifest[]): AppManifest {
  const unknown = { mode: 'enforce' as const, hasOwnPrefix: true, earlyRoutes: [], unreadRoutes: [] }
  const guards = [undefined, ...others].map((manifest, policy) => ({ policy, ...unknown, ...manifest && { manifest } }))
  return { guards, unguardedRoutes: [], rewritesUrls: false }
}

function readGuard (entry: AppManifest['guards'][number], manifest: Manifest): AppGuard {
  const { prefix, routerOptions, public: patterns, notFound, middleware, objects } = manifest
  const specsOf = (described: ManifestRoute[]): RouteSpec[] => described.map(route => specOf(route, objects))
  const early = specsOf(entry.earlyRoutes)
  const routes = new Routes({ routerOptions, notFound, middleware, public: patterns.map(readPublicPattern) })
  for (const spec of [...specsOf(manifest.routes), ...early]) routes.add(spec)

  const { policy, mode, hasOwnPrefix } = entry
  const unread = specsOf(entry.unreadRoutes)
  return { prefix, routes, objects, policy, mode, hasOwnPrefix, early: new Set(early), unread }
}

function specOf ({ checks, constraints, ...spec }: ManifestRoute, objects: ObjectDefinition[]): RouteSpec {
  return { ...spec, checks: checks.map(check => checkOf(check, objects)), constraints: constraintsOf(constraints) }
}

function constraintsOf (constraints: ManifestRoute['constraints']): RouteSpec['constraints'] {
  if (constraints === 'custom') return constraints
  const { host, ...rest } = constraints
  if (host === undefined) return rest
  return { ...rest, host: typeof host === 'string' ? host : new RegExp(host.source, host.flags) }
}

function checkOf (check: ManifestRoute['checks'][number], objects: ObjectDefinition[]): Check {
  const object = objects.find(({ name }) => name === check.object)
  if (object === undefined) throw new Error(`a check names ${quote(check.object)}, which is not among its objects`)
  // Only the app can compute values. Here it counts only that the check is a computed one.
  if ('computed' in check) return new Check(object, () => undefined)
  return new Check(object, { ...check.values, ...Object.fromEntries(check.unchecked.map(field => [field, DUMMY])) })
}
