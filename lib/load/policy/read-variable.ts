import { Misread, quote } from '../../errors.js'
import type { Variable } from '../../guard/rules/variable.js'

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
