import { InvalidOptions, quote } from '../errors.js'
import { isRecord } from '../guard/helpers.js'
import { didYouMean } from './suggestions.js'

/** Refuses options that are not an object, or that have a key which `owner` does not know. */
export function checkKeys (
  owner: string, options: unknown, known: readonly string[]
): asserts options is Record<string, unknown> {
  if (!isRecord(options)) throw new InvalidOptions(`${owner} takes an object of options`)
  const unknown = Object.keys(options).find(key => !known.includes(key))
  if (unknown !== undefined) throw new InvalidOptions(`${owner} has no option ${quote(unknown)}${didYouMean(unknown, known)}`)
}

export function isPath (value: unknown): value is string | URL {
  return value instanceof URL ? value.protocol === 'file:' : typeof value === 'string' && value !== ''
}
