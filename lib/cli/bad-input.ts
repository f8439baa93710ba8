import { Misread } from '../policy/faults.js'

/** Ends a command with exit 2 and this message, without a stack. */
export class BadInput extends Error {
  constructor (message: string) {
    // `Faults` indents its list.
    super(message.trimStart())
  }
}

/** The package's own errors, such as an invalid policy, already name their cause and place. */
export function isBadInput (error: unknown): error is Error {
  return error instanceof BadInput || error instanceof Misread || String((error as { code?: unknown } | undefined)?.code).startsWith('FST_AUTHORITY_')
}
