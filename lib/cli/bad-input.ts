import { Misread } from '../errors.js'

/** Ends a command with exit 2 and this message, without a stack. */
export class BadInput extends Error {
  constructor (message: string) {
    // `Faults` indents each line of its list, and the first must follow "error:" directly.
    super(message.trimStart())
  }
}

/** The package's own errors, such as an invalid policy, already name their cause and place. */
export function isBadInput (error: unknown): error is Error {
  if (error instanceof BadInput || error instanceof Misread) return true
  return String((error as { code?: unknown } | undefined)?.code).startsWith('FST_AUTHORITY_')
}
