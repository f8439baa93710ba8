import { positionsToTest } from '../guard/request/pattern-on-route.js'
import { formsOf, type Route } from '../guard/request/route.js'
import type { Template } from '../guard/request/template.js'
import { coveredByStep, type Pattern } from '../guard/rules/pattern.js'
import { coversMethod, type ResourceRule } from '../guard/rules/policy.js'
import { fold } from '../guard/rules/text.js'
import { NO_BINDINGS } from '../guard/rules/variable.js'

// Which routes a rule bears on. The tree serves warnings and the commands. `meets` and `coversWildcard` serve filters too.

class Branch {
  /** By folded text. */
  readonly statics = new Map<string, Branch>()
  parameter: Branch | undefined
  /** Those whose segments end here; a wildcard may follow. */
  readonly routes: Route[] = []

  grow (segment: Template['segments'][number]): Branch {
    if (typeof segment !== 'string') return (this.parameter ??= new Branch())
    const text = fold(segment)
    if (!this.statics.has(text)) this.statics.set(text, new Branch())
    return this.statics.get(text)!
  }
}

/** Routes filed by their segments, so that a rule is tried on few of them. It only narrows the search. */
export class RouteTree {
  readonly #root = new Branch()

  constructor (routes: readonly Route[]) {
    for (const route of formsOf(routes)) {
      let branch = this.#root
      for (const segment of route.template.segments) branch = branch.grow(segment)
      branch.routes.push(route)
    }
  }

  /** The first route that has a method and a resource of the rule, and passes the test. */
  find (rule: ResourceRule, test: (route: Route) => boolean = () => true): Route | undefined {
    return search(this.#root, 0, rule, test)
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
    return rule.effect === 'deny' && reachesInto(this.#root, 0, rule)
  }
}

function search (
  branch: Branch | undefined, depth: number, rule: ResourceRule, test: (route: Route) => boolean
): Route | undefined {
  if (branch === undefined) return undefined
  const here = branch.routes.find(route => meets(rule, route) && test(route))
  if (here !== undefined) return here

  const step = rule.pattern.steps[depth]
  if (step === undefined && !rule.pattern.beneath) return undefined
  const statics = typeof step === 'string' ? [branch.statics.get(fold(step))] : branch.statics.values()
  for (const next of statics) {
    const found = search(next, depth + 1, rule, test)
    if (found !== undefined) return found
  }
  return search(branch.parameter, depth + 1, rule, test)
}

function reachesInto (branch: Branch | undefined, depth: number, rule: ResourceRule): boolean {
  const step = rule.pattern.steps[depth]
  if (branch === undefined || step === undefined) return false
  const { statics, parameter } = branch
  if (typeof step !== 'string') return [...statics.values(), parameter].some(next => reachesInto(next, depth + 1, rule))

  // Where routes go on beneath the parameter, the rule more likely misspells one of them.
  const isLast = parameter?.statics.size === 0 && parameter.parameter === undefined
  if (isLast && parameter.routes.some(({ method }) => coversMethod(rule, method))) return true
  return [statics.get(step), parameter].some(next => reachesInto(next, depth + 1, rule))
}

/** Whether a rule may cover some resource of a route. */
export function meets (rule: ResourceRule, { method, template }: Route): boolean {
  if (!coversMethod(rule, method) || positionsToTest(rule.pattern, template) === undefined) return false
  if (!template.wildcard) return true

  // The route is like `/files*`, so the segment after its others starts with this text.
  const { steps, beneath, generous } = rule.pattern
  const start = generous ? fold(template.wildcard) : template.wildcard
  const step = steps[template.segments.length]
  if (step === undefined) return beneath
  // Taken generously, a variable with no value stands for every value that it might have.
  const covered = coveredByStep(step, NO_BINDINGS, true)
  if ('kind' in covered) return covered.text.startsWith(start) || start.startsWith(covered.text)
  return [...covered].some(text => text.startsWith(start))
}

/** Whether a pattern that meets a wildcard route covers every value of the wildcard. */
export function coversWildcard ({ beneath, steps }: Pattern, { segments }: Template): boolean {
  return beneath && steps.length <= segments.length
}

/** A wildcard route whose own config asks for no logon. It serves whatever nothing else does, misspelt paths too. */
export function isCatchAll ({ access, hasWildcard }: Route): boolean {
  return hasWildcard && (access === 'public' || access === 'optional')
}
