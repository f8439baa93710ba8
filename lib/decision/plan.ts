import { coversMethod } from '../policy/model.js'
import type { Effect, ResourceRule, Role } from '../policy/model.js'
import { covers } from '../policy/pattern.js'
import type { Bindings } from '../policy/variable.js'
import { undecided } from './clause.js'
import type { Route } from './route.js'

/** A rule that may cover a route, and the positions that a request must still satisfy. */
interface Clause { rule: ResourceRule, positions: number[] }

/** Clauses that name text at the same positions, filed under that text. */
interface Shelf { positions: number[], byText: Map<string, Clause[]> }

/** What one role leaves to test on one route. It only narrows the search: `covers` has the last word. */
export interface Plan { allow: Candidates | undefined, deny: Candidates | undefined, size: number }

const NO_RULES: Plan = { allow: undefined, deny: undefined, size: 0 }
/** Up to this many clauses, trying each is quicker than looking one up. */
const FEW = 4

export function planFor (role: Role, route: Route): Plan {
  const clauses: Record<Effect, Clause[]> = { allow: [], deny: [] }
  for (const rule of role.resourceRules) {
    const positions = coversMethod(rule, route.method) ? undecided(rule.pattern, route.template) : undefined
    if (positions !== undefined) clauses[rule.effect].push({ rule, positions })
  }
  const size = clauses.allow.length + clauses.deny.length
  const [allow, deny] = [clauses.allow, clauses.deny].map(list => list.length > 0 ? new Candidates(list) : undefined)
  return size === 0 ? NO_RULES : { allow, deny, size }
}

class Candidates {
  readonly #loose: Clause[] = []
  readonly #shelves: Shelf[]

  constructor (clauses: Clause[]) {
    const shelves = new Map<string, Shelf>()
    for (const clause of clauses) {
      const { steps } = clause.rule.pattern
      const positions = clause.positions.filter(position => typeof steps[position] === 'string')
      if (clauses.length <= FEW || positions.length === 0) {
        this.#loose.push(clause)
        continue
      }
      const shelf = shelves.get(positions.join()) ?? { positions, byText: new Map<string, Clause[]>() }
      shelves.set(positions.join(), shelf)
      const text = textAt(steps as string[], positions)
      if (shelf.byText.get(text)?.push(clause) === undefined) shelf.byText.set(text, [clause])
    }
    this.#shelves = [...shelves.values()]
  }

  /** A rule that covers the resource. */
  find (segments: readonly string[], bindings: Bindings): ResourceRule | undefined {
    let rule = firstCovering(this.#loose, segments, bindings)
    for (const { positions, byText } of this.#shelves) {
      rule ??= firstCovering(byText.get(textAt(segments, positions)), segments, bindings)
    }
    return rule
  }
}

function textAt (segments: readonly string[], positions: readonly number[]): string {
  return positions.length === 1 ? segments[positions[0]!]! : positions.map(position => segments[position]).join('/')
}

function firstCovering (clauses: Clause[] | undefined, segments: readonly string[], bindings: Bindings): ResourceRule | undefined {
  if (clauses === undefined) return undefined
  for (const { rule, positions } of clauses) {
    if (covers(rule.pattern, segments, bindings, positions)) return rule
  }
}
