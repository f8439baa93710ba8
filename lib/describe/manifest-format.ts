import type { Access, RouteSpec } from '../guard/request/route.js'
import type { Routes, RoutesSettings } from '../guard/request/router.js'
import { DUMMY, type Check, type ObjectDefinition } from '../guard/rules/object.js'
import { jsonSchemaOf } from '../load/policy/json-schema.js'

type ManifestCheck =
  | { object: string, computed: true }
  | { object: string, values: Record<string, unknown>, unchecked: string[] }

export interface ManifestRoute {
  method: string
  url: string
  access: Access
  /** It has a `config.authority`, which no `public` pattern overrides. */
  configured: boolean
  /** A request with no logon is judged by the policy's roles for visitors. */
  visitors?: true
  checks: ManifestCheck[]
  constraints: { host?: string | { source: string, flags: string }, version?: string } | 'custom'
  /** It stands for middleware, and `url` is the mount's path with `/*` after it. */
  mount?: true
}

/** What bears on a request besides one guard's own routes. */
export interface AppManifest {
  /** All of the app's, in the order of their registration. */
  guards: Array<{
    /** The same number for guards that share a policy. */
    policy: number
    mode: 'enforce' | 'report'
    /** It is on the root or has a prefix of its own, and so judges the unknown paths there. */
    hasOwnPrefix: boolean
    /** Declared before the guard had loaded. The server learns of each at its first request. */
    earlyRoutes: ManifestRoute[]
    /** Early routes of which only the method, URL and constraints are known. */
    unreadRoutes: ManifestRoute[]
    /** Absent for the guard whose manifest this is. */
    manifest?: Manifest
  }>
  unguardedRoutes: ManifestRoute[]
  /** These methods have routes that are missing here. It is absent if that is not known. */
  unseenMethods?: string[]
  rewritesUrls: boolean
  /** The URLs of the routes that have a schema for their parameters. It is absent if that is not known. */
  validatedUrls?: string[]
}

/** All that the command line needs to know of an app, as JSON. */
export interface Manifest {
  /** Of this format. */
  version: 1
  prefix: string
  routerOptions: RoutesSettings['routerOptions']
  public: string[]
  notFound: RoutesSettings['notFound']
  middleware?: RoutesSettings['middleware']
  objects: Array<{ name: string, fields: Record<string, object> }>
  routes: ManifestRoute[]
  /** Release 0.1 wrote none. */
  app?: AppManifest
}

export function manifestOf (prefix: string, { settings, all }: Routes, objects: readonly ObjectDefinition[]): Manifest {
  const manifest: Manifest = {
    version: 1,
    prefix,
    routerOptions: settings.routerOptions,
    public: settings.public.map(({ source }) => source),
    notFound: settings.notFound,
    middleware: settings.middleware,
    objects: objects.map(describeObject),
    routes: all.map(({ spec }) => describeRoute(spec))
  }
  return JSON.parse(JSON.stringify(manifest)) as Manifest
}

export function describeRoute ({ constraints, checks, ...spec }: RouteSpec): ManifestRoute {
  const described = { ...spec, checks: checks.map(describeCheck) }
  if (constraints === 'custom') return { ...described, constraints }
  const { host, version } = constraints
  const spelt = host instanceof RegExp ? { source: host.source, flags: host.flags } : host
  return { ...described, constraints: { host: spelt, version } }
}

function describeObject ({ name, fields }: ObjectDefinition): Manifest['objects'][number] {
  return { name, fields: Object.fromEntries(Object.entries(fields).map(([field, schema]) => [field, jsonSchemaOf(schema)])) }
}

function describeCheck ({ object, values }: Check): ManifestCheck {
  if (values === undefined) return { object: object.name, computed: true }
  return { object: object.name, ...withoutDummy(values) }
}

/** A check's values in a form that JSON can hold. */
export function withoutDummy (
  values: Readonly<Record<string, unknown>>
): { values: Record<string, unknown>, unchecked: string[] } {
  return {
    values: Object.fromEntries(Object.entries(values).filter(([, value]) => value !== DUMMY)),
    unchecked: Object.keys(values).filter(field => values[field] === DUMMY)
  }
}
