import { Misread } from './faults.js'
import { fold, numberOf, quote } from './text.js'

/** `$user.name` or `$role.name`. */
export interface Variable { kind: 'variable', scope: 'user' | 'role', name: string }

/** Where variables get their values: a user, and the one assignment through which they hold the rule. */
export interface Bindings {
  /** `undefined` if the variable is missing. */
  valuesOf: (variable: Variable) => readonly string[] | undefined
}

/** Every variable is missing. */
export const NO_BINDINGS: Bindings = { valuesOf: () => undefined }

const VARIABLE = /^\$(user|role)\.([\p{L}\p{M}\p{N}_]+)$/u
const LOOKALIKE = /\$\{?(user|role|[\p{L}_][\p{L}\p{M}\p{N}_]*\.[\p{L}\p{N}_])/iu

/** The variable that a segment or a field value is, if it is one. What only looks like one is refused. */
export function readVariable (text: string): Variable | undefined {
  if (!text.includes('$')) return undefined
  const [, scope, name] = VARIABLE.exec(text) ?? []
  if (name !== undefined) return { kind: 'variable', scope: scope as Variable['scope'], name }
  if (LOOKALIKE.test(text)) {
    throw new Misread(`${quote(text)} is not a variable: write $user.name or $role.name as a whole segment or value, with only letters, digits and _ in the name`)
  }
}

/** A variable holds text. This makes it fit to compare with a value, or gives `undefined` if it spells no number. */
export type Conversion = (text: string) => string | number | undefined

const asIs: Conversion = text => text

export function conversionFor (value: string | number, generous: boolean): Conversion {
  if (typeof value === 'number') return numberOf
  return generous ? fold : asIs
}

/** Up to this many values, trying each is as quick as looking one up. */
const FEW = 4
const setsOf = new WeakMap<readonly string[], Map<Conversion, Set<unknown>>>()

/** Marks a variable's values as ones that never change, as a policy's do not. A long list is then searched by a set. */
export function fixed (values: readonly string[]): readonly string[] {
  if (values.length > FEW) setsOf.set(values, new Map())
  return values
}

/**
 * Whether one of a variable's values is this one. If `generous`, as for a deny rule, text must come folded, and what
 * is in doubt covers it: a missing variable, or text where a number is wanted.
 */
export function variableCovers (
  values: readonly string[] | undefined, value: string | number, generous: boolean
): boolean {
  if (values === undefined) return generous
  const convert = conversionFor(value, generous)
  const sets = values.length > FEW ? setsOf.get(values) : undefined
  if (sets !== undefined) {
    let set = sets.get(convert)
    if (set === undefined) sets.set(convert, set = new Set(values.map(convert)))
    return set.has(value) || (generous && set.has(undefined))
  }
  for (const text of values) {
    const held = convert(text)
    if (held === value || (generous && held === undefined)) return true
  }
  return false
}
