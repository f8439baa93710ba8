import { Misread } from './faults.js'
import { quote } from './text.js'

/** `$user.name` or `$role.name`. */
export interface Variable { kind: 'variable', scope: 'user' | 'role', name: string }

/** Where variables get their values: a user, and the one assignment through which they hold the rule. */
export interface Bindings {
  /** `undefined` if the variable is missing. */
  valuesOf: (variable: Variable) => readonly string[] | undefined
}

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
