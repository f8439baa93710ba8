import { Errors } from 'typebox/schema'
import { Check, DUMMY } from '../../policy/object.js'
import type { ObjectDefinition } from '../../policy/object.js'
import { readPublicPattern } from '../../policy/pattern.js'
import { quote } from '../../policy/text.js'
import { isRecord } from '../../policy/tree.js'
import type { Manifest } from '../../routing/manifest.js'
import type { RouteSpec } from '../../routing/route.js'
import { ROUTER_OPTIONS, Routes } from '../../routing/routes.js'
import { BadInput } from '../bad-input.js'

/** What one guard knows of its scope. */
export interface App { prefix: string, routes: Routes, objects: ObjectDefinition[] }

type ManifestRoute = Manifest['routes'][number]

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
const schema = record({
  prefix: text,
  routerOptions: { type: 'object', properties: Object.fromEntries(routerOptionTypes), additionalProperties: false },
  public: listOf(text),
  notFound: { enum: ['authenticated', 'public'] },
  objects: listOf(record({ name: text, fields: { type: 'object', additionalProperties: { type: 'object' } } })),
  routes: listOf(record({
    method: { type: 'string', pattern: '^[A-Z-]+$' },
    url: { type: 'string', pattern: '^([/*]|$)' },
    access: { enum: ['public', 'authenticated', 'rules', 'objects'] },
    configured: { type: 'boolean' },
    checks: listOf(check),
    constraints: {
      anyOf: [{ type: 'object', properties: { host, version: text }, additionalProperties: false }, { const: 'custom' }]
    }
  }, { mount: { const: true } }))
}, { middleware: { enum: ['listed', 'unlisted'] } })

/** Rebuilds a guard's routes from its manifest. `name` is for messages. */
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
    const { prefix, routerOptions, public: patterns, notFound, middleware, objects, routes: described } = given as Manifest
    const routes = new Routes({ routerOptions, notFound, middleware, public: patterns.map(readPublicPattern) })
    for (const route of described) routes.add(specOf(route, objects))
    return { prefix, routes, objects }
  } catch (error) {
    throw new BadInput(`${name} is not a valid manifest: ${(error as Error).message}`)
  }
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
