import { Match } from '../../../guard/request/match.js'
import { positionsToTest } from '../../../guard/request/pattern-on-route.js'
import { Route, formsOf, hasRegex, type RouteSpec } from '../../../guard/request/route.js'
import { Routes, type Origin } from '../../../guard/request/router.js'
import { spellingsOf } from '../../../guard/request/template.js'
import type { ResourceRule } from '../../../guard/rules/policy.js'
import { withinSplit } from './classes.js'
import { ANY, unbound, type HeldPattern, type Slot } from './held-pattern.js'
import type { Sample } from './samples.js'

/** A request, and what the router made of it. */
interface Arrival { url: string, match: Match }

const DEFAULT_PARAM_LENGTH = 100

/** Every route that is not public, once for each of its forms, and governed as `recast` says. */
export function searchedRoutesOf (routes: Routes, recast: (spec: RouteSpec) => RouteSpec): SearchedRoute[] {
  const view = new Routes(routes.settings)
  const pairs = routes.all.map(declared => [declared, view.add(recast(declared.spec))] as const)
  return pairs.filter(([{ access }]) => access !== 'public')
    .flatMap(([declared, route]) => formsOf([route]).map(form => new SearchedRoute(view, form, declared)))
}

/** A route as a place to search: the classes of its resources, and the requests that reach them. */
export class SearchedRoute {
  readonly route: Route
  /** The route as the app has it. */
  readonly declared: Route
  readonly origin: Origin
  /** A regular expression, or text beside a parameter, picks among the segments in ways that we can only try. */
  readonly hasRegex: boolean
  readonly #routes: Routes
  readonly #slots: Slot[]
  readonly #meets = new Map<ResourceRule, boolean>()
  readonly #hasEndSlash: boolean
  /** The router's `maxParamLength`. */
  readonly longest: number
  /** The route with plain parameters and no public pattern: it has all of the route's resources, and maybe more. */
  readonly #loose: Route

  constructor (routes: Routes, route: Route, declared: Route) {
    const { spec, template: { segments, wildcard } } = route
    const { host, version } = spec.constraints === 'custom' ? {} : spec.constraints
    this.route = route
    this.declared = declared
    this.origin = { ...typeof host === 'string' && { host }, ...version !== undefined && { version } }
    this.hasRegex = hasRegex(route)
    this.#routes = routes
    this.#hasEndSlash = spellingsOf(spec.url)[route.index - declared.index]!.endsWith('/')
    this.longest = Number(routes.settings.routerOptions.maxParamLength) || DEFAULT_PARAM_LENGTH
    this.#slots = segments.map(parts => typeof parts === 'string'
      ? { text: parts, open: false }
      : { text: typeof parts[0] === 'string' ? parts[0] : '', open: true, parts })
    if (wildcard !== undefined && wildcard !== '') this.#slots.push({ text: wildcard, open: true, inWildcard: true })

    const loose = segments.map(parts => typeof parts === 'string' ? parts.replaceAll(':', '::') : ':p')
    const looseUrl = `/${[...loose, wildcard === undefined ? '' : '*'].join('/')}`
    // An engine keeps its plans by a route's index. This one lies past those of all the real routes.
    this.#loose = new Route(spec, [], routes.nextIndex + route.index, looseUrl)
  }

  /** Its resources. A wildcard has a class for each length, up to one more than the longest pattern's `depth`. */
  classes (depth: number): Slot[][] {
    if (this.route.template.wildcard === undefined) return [this.#slots]
    const publicDepths = this.#routes.settings.public.map(({ steps }) => steps.length)
    const deepest = Math.max(depth, this.#slots.length, ...publicDepths) + 1
    return Array.from({ length: deepest - this.#slots.length + 1 }, (_, extra) =>
      [...this.#slots, ...Array<Slot>(extra).fill({ ...ANY, inWildcard: true })])
  }

  /** False if a pattern covers none of its resources, whatever the values of the rule's variables. */
  mayMeet ({ rule }: HeldPattern): boolean {
    if (rule === undefined) return true
    let meets = this.#meets.get(rule)
    if (meets === undefined) {
      meets = positionsToTest(rule.pattern, this.route.template) !== undefined
      if (!meets && rule.effect === 'deny') meets = this.#meetsSplit(unbound(rule))
      this.#meets.set(rule, meets)
    }
    return meets
  }

  #meetsSplit (deny: HeldPattern): boolean {
    return this.classes(0).some(slots => withinSplit(slots, deny, deny.steps.length).next().done !== true)
  }

  /** A resource as the engine takes it, whether or not a request can reach it. */
  suppose (segments: readonly string[]): Match {
    const { segments: own, wildcard } = this.route.template
    const values = segments.filter((_, position) => Array.isArray(own[position]))
    if (wildcard !== undefined) values.push(segments.slice(own.length).join('/'))
    return new Match(this.#loose, values)
  }

  /**
   * A request for the sample that the router gives to this route.
   * `'never'` says that the sample's whole class goes to other routes or is public, and `'unknown'` that it may not.
   */
  reach ({ segments, isOnly }: Sample): Arrival | 'never' | 'unknown' {
    const { constraints, url: spelling } = this.route.spec
    const found: Array<Match | undefined> = []
    for (const url of this.urlsOf(segments)) {
      const match = this.#routes.find(this.route.method, url, this.origin)
      const own = this.route.spec.mount ? match : match?.behind ?? match
      const hasArrived = own !== undefined && this.#isOurs(own) && String(own.segments) === String(segments)
      if (hasArrived) return own.isPublic ? 'never' : { url, match: match! }
      found.push(own)
    }
    // We cannot make up a request that is sure to satisfy such a route, so a miss proves nothing.
    if (constraints === 'custom' || constraints.host instanceof RegExp || spelling.includes('//')) return 'unknown'
    if (isOnly === true && this.#slots.some(({ open }) => open)) return 'never'

    // Where a regular expression or the length of a value chose the route, others of the class may fare differently.
    if (this.hasRegex || segments.some(({ length }) => length > this.longest)) return 'unknown'
    const isShadowed = found.every(match => match !== undefined && !this.#isOurs(match) && !hasRegex(match.route))
    return isShadowed ? 'never' : 'unknown'
  }

  /** All mounts are guarded alike, so it does not matter which of two nested ones a request is put down to. */
  #isOurs ({ route }: Match): boolean {
    return this.route.spec.mount ? route.spec.mount === true : route === this.route
  }

  /** The ways to ask for a resource, the plainest first. The others get past routes that shadow this one. */
  * urlsOf (segments: readonly string[]): Generator<string, undefined> {
    const { segments: own, wildcard } = this.route.template
    // The router leaves an escaped reserved character as it is when it looks for static text.
    for (const encode of [encodeLightly, encodeURIComponent]) {
      const texts = segments.map((text, position) => {
        // The round trip through UTF-8 replaces half a surrogate pair, on which the encoders would throw.
        const wellFormed = Buffer.from(text).toString()
        return typeof own[position] === 'string' ? encodeURI(wellFormed) : encode(wellFormed)
      })
      const head = texts.slice(0, this.#slots.length).map(text => `/${text}`).join('')
      const tail = texts.slice(this.#slots.length).join('/')
      if (wildcard === undefined) {
        yield this.#hasEndSlash ? `${head}/` : head
        continue
      }
      yield tail === '' && wildcard !== '' ? head : `${head}/${tail}`
      yield `${head}//${tail}`
      // No named parameter takes a segment this long, and a wildcard drops it.
      yield `${head}${wildcard === '' ? '/' : ''}${'%2F'.repeat(this.longest + 1)}${tail}`
    }
  }
}

function encodeLightly (text: string): string {
  return encodeURI(text).replace(/[/?#;]/g, encodeURIComponent)
}
