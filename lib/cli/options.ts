import { InvalidArgumentError, Option } from 'commander'
import { Misread } from '../errors.js'
import { readTime } from '../guard/rules/time.js'

// The options that several commands share. Each is added with `command.addOption(appOption())`.

export interface AppOptions { app?: string, prefix?: string }
export interface JsonOptions { json?: true }
export interface TokenOptions { role?: string[], attribute?: string[], limitedTo?: string[] }
export interface RequestOptions { acceptVersion?: string }
/** In milliseconds; now, unless `--at` is given. */
export interface TimeOptions { at: number }

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value]

export const appOption = (): Option =>
  new Option('--app <file>', 'the app: its manifest as JSON, or a module that makes it')
export const prefixOption = (): Option =>
  new Option('--prefix <prefix>', 'which guards, if the app has several policies')
export const jsonOption = (): Option => new Option('--json', 'print JSON')
export const roleOption = (): Option =>
  new Option('--role <role>',
    'a role that comes with the token: a name, or \'{ role: r, with: { k: v } }\' (repeatable)').argParser(collect)
export const limitedToOption = (): Option =>
  new Option('--limited-to <role>', 'a role in the token\'s limitedTo, spelt as for --role (repeatable)')
    .argParser(collect)
export const attributeOption = (): Option =>
  new Option('--attribute <name=value>', 'an attribute that comes with the token (repeatable)').argParser(collect)
export const acceptVersionOption = (): Option =>
  new Option('--accept-version <version>', 'the Accept-Version header of the request')
export const atOption = (): Option =>
  new Option('--at <time>', 'answer for this date (its start, in UTC) or ISO time')
    .default(Date.now(), 'now')
    .argParser(readAt)

function readAt (text: string): number {
  try {
    return readTime(text, 'from')
  } catch (error) {
    throw error instanceof Misread ? new InvalidArgumentError(error.message) : error
  }
}

/** For `command.addHelpText('after', examples('lint policy.yaml'))`. */
export function examples (...lines: string[]): string {
  return `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.map(line => `  fastify-authority ${line}`).join('\n')}`
}
