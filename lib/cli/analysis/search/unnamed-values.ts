import type { Routes } from '../../../guard/request/router.js'
import { ANY } from '../../../guard/rules/pattern.js'
import type { Policy, Variables } from '../../../guard/rules/policy.js'
import { fold } from '../../../guard/rules/text.js'
import type { Slot } from './held-pattern.js'

/** Ways to spell a number. The first serves any route; the others are for a parameter with a regular expression. */
export const STYLES: ReadonlyArray<(n: number) => string> = [
  String,
  n => letters(n),
  n => letters(n).toUpperCase(),
  n => `x${letters(n)}`,
  n => String(n).padStart(4, '2000'),
  n => String(n).padStart(24, '0'),
  n => `00000000-0000-4000-8000-${String(n).padStart(12, '0')}`
]

const letters = (n: number): string => String(n).replace(/\d/g, digit => 'abcdefghij'[Number(digit)]!)
/** More than a pattern has segments, so that no two positions get one value. */
const STRIDE = 2000
const PLAIN_ATTEMPTS = 20
const FIRST_IDEOGRAPH = 0x4e00

/** Makes up segments that no rule and no route names. Each stands for all the others that none names. */
export class UnnamedValues {
  readonly #texts = new Set<string>()
  readonly #prefixes = new Set<string>()
  readonly #ids = new Set<string>()

  constructor (policies: readonly Policy[], routes: Routes) {
    const rules = policies.flatMap(({ roles }) => [...roles.values()].flatMap(role => role.resourceRules))
    const patterns = [...rules.map(rule => rule.pattern), ...routes.settings.public]
    for (const step of patterns.flatMap(({ steps }) => steps)) {
      if (typeof step === 'string') this.#texts.add(fold(step))
      else if (step.kind === 'prefix' && step !== ANY) this.#prefixes.add(fold(step.text))
    }
    for (const { template } of routes.all) {
      for (const segment of [...template.segments, [template.wildcard]]) {
        if (typeof segment === 'string') this.#texts.add(fold(segment))
        else if (typeof segment[0] === 'string') this.#prefixes.add(fold(segment[0]))
      }
    }
    for (const { users, everyone, visitors } of policies) {
      for (const assignment of [...everyone, ...visitors]) this.#addValues(assignment.with)
      for (const [id, { attributes, assignments }] of users) {
        this.#ids.add(fold(id))
        for (const variables of [attributes, ...assignments.map(each => each.with)]) this.#addValues(variables)
      }
    }
  }

  #addValues (variables: Variables | undefined): void {
    for (const value of Object.values(variables ?? {}).flat()) this.#texts.add(fold(String(value)))
  }

  /** Whether a rule or a route names this text, or a prefix of it that is longer than `known` characters. */
  isNamed (text: string, known: number = 0): boolean {
    const folded = fold(text)
    for (let end = known + 1; end <= folded.length; end++) {
      if (this.#prefixes.has(folded.slice(0, end))) return true
    }
    return this.#texts.has(folded)
  }

  /** The most ordinary segment of a class. */
  segment ({ text, open, parts = [] }: Slot, position: number, style: (n: number) => string = String): string {
    if (!open) return text
    const rest = parts.slice(parts.findIndex(part => typeof part === 'number') + 1)
    for (let attempt = 0; ; attempt++) {
      const value = style(position + 1 + attempt * STRIDE)
      // Rules may name every digit and letter as a prefix, so later attempts start with an ideograph.
      const lead = attempt < PLAIN_ATTEMPTS ? '' : String.fromCodePoint(FIRST_IDEOGRAPH + attempt)
      const segment = text + lead + value + rest.map(part => typeof part === 'string' ? part : value).join('')
      if (!this.isNamed(segment, fold(text).length) && !this.#ids.has(fold(segment))) return segment
    }
  }
}
