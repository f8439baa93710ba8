import { undecided } from './clause.js'
import type { Route } from './route.js'
import type { Template } from './template.js'
import { coversMethod } from '../policy/model.js'
import type { ResourceRule } from '../policy/model.js'
import type { Pattern } from '../policy/pattern.js'
import { fold } from '../policy/text.js'

interface Branch {
  /** By folded text. */
  statics: Map<string, Branch>
  parameter: Branch | undefined
  /** Those whose segments end here; a wildcard may follow. */
  routes: Route[]
}

const branch = (): Branch => ({ statics: new Map(), parameter: undefined, routes: [] })

/** Each route, and beside one with an optional parameter its shorter form. */
export function formsOf (routes: readonly Route[]): Route[] {
  return routes.flatMap(route => route.shorter === undefined ? route : [route, route.shorter])
}

/** Routes filed by their segments, so that a rule is tried on few of them. It only narrows the search. */
export class RouteTree {
  readonly #root = branch()

  constructor (routes: readonly Route[]) {
    for (const route of formsOf(routes)) {
      let at = this.#root
      for (const segment of route.template.segments) {
        const key = typeof segment === 'string' ? fold(segment) : undefined
        if (key !== undefined && !at.statics.has(key)) at.statics.set(key, branch())
        at = key === undefined ? at.parameter ??= branch() : at.statics.get(key)!
      }
      at.routes.push(route)
    }
  }

  /** The first route that has a method and a resource of the rule, and passes the test. */
  find (rule: ResourceRule, test: (route: Route) => boolean = () => true): Route | undefined {
    const { steps, beneath } = rule.pattern
    const search = ({ statics, parameter, routes }: Branch, depth: number): Route | undefined => {
      let found = routes.find(route => meets(rule, route) && test(route))
      const step = steps[depth]
      if (found !== undefined || (step === undefined && !beneath)) return found
      for (const next of typeof step === 'string' ? [statics.get(fold(step))] : statics.values()) {
        found = next && search(next, depth + 1)
        if (found !== undefined) return found
      }
      return parameter && search(parameter, depth + 1)
    }
    return search(this.#root, 0)
  }

  all (rule: ResourceRule): Route[] {
    const routes: Route[] = []
    this.find(rule, route => {
      routes.push(route)
      return false
    })
    return routes
  }

  /** Whether a deny rule names what lies within a last parameter, as `/files/hr/pay` does on `/files/:name`. */
  reachesIntoParameter (rule: ResourceRule): boolean {
    const { steps, generous } = rule.pattern
    const search = (at: Branch | undefined, depth: number): boolean => {
      const step = steps[depth]
      if (at === undefined || step === undefined) return false
      const { statics, parameter } = at
      if (typeof step !== 'string') return [...statics.values(), parameter].some(next => search(next, depth + 1))
      // Where routes go on beneath the parameter, the rule more likely misspells one of them.
      const isLast = parameter?.statics.size === 0 && parameter.parameter === undefined
      return (isLast && parameter.routes.some(({ method }) => coversMethod(rule, method))) || search(statics.get(step), depth + 1) || search(parameter, depth + 1)
    }
    return generous && search(this.#root, 0)
  }
}

export function meets (rule: ResourceRule, { method, template }: Route): boolean {
  if (!coversMethod(rule, method) || undecided(rule.pattern, template) === undefined) return false
  if (!template.wildcard) return true

  // The route is like `/files*`, so the segment after its others starts with this text.
  const { steps, beneath, generous } = rule.pattern
  const [step, start] = [steps[template.segments.length], generous ? fold(template.wildcard) : template.wildcard]
  if (step === undefined) return beneath
  if (typeof step === 'string') return step.startsWith(start)
  return step.kind !== 'prefix' || step.text.startsWith(start) || start.startsWith(step.text)
}

/** Whether a pattern that meets a wildcard route covers every value of the wildcard. */
export function coversWildcard ({ beneath, steps }: Pattern, { segments }: Template): boolean {
  return beneath && steps.length <= segments.length
}
