import { printable, quote } from '../../errors.js'
import type { Opener } from './who.js'

/** A role that opens a resource, and on what conditions, as a row of a table. */
export function openerRow ({ role, given, needs }: Opener): string[] {
  const conditions = [
    ...Object.entries(given).map(([variable, value]) => `${variable} is ${quote(value)}`),
    ...needs.map(object => `another role gives ${printable(object)}`)
  ]
  return [printable(role), conditions.length === 0 ? '' : `if ${conditions.join(' and ')}`]
}
