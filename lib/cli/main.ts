#!/usr/bin/env node
import { createRequire } from 'node:module'
import { Command, CommanderError } from 'commander'
import { isBadInput } from './bad-input.js'
import { flush, printError } from './output.js'

/** The default export of each module gives the command its arguments, help and action. */
const COMMANDS: Record<string, string> = {
  lint: './lint/command.js',
  explain: './questions/explain-command.js',
  who: './questions/who-command.js',
  what: './questions/what-command.js',
  test: './test/command.js',
  diff: './diff/command.js',
  matrix: './matrix/command.js',
  learn: './learn/command.js',
  passwd: './passwd/command.js',
  push: './database/push-command.js',
  pull: './database/pull-command.js',
  log: './database/log-command.js',
  rollback: './database/rollback-command.js'
}

async function main (): Promise<void> {
  const { version } = createRequire(import.meta.url)('../../package.json') as { version: string }
  const program = new Command('fastify-authority')
    .description('Check, explain and review a policy with the engine that guards the server.')
    .version(version)
    .configureOutput({ outputError: message => printError(message.trimEnd()) })
    .showHelpAfterError('Add --help for the usage and an example.')
    .addHelpText('after', '\nExample:\n  fastify-authority explain policy.yaml ana GET /orders/7 --app app.js')
    .exitOverride()

  for (const name of commandsFor(process.argv[2] ?? '')) {
    const { default: define } = await import(COMMANDS[name]!) as { default: (command: Command) => void }
    define(program.command(name))
  }
  await program.parseAsync()
}

/** Only the help, and the suggestion for a misspelt name, need them all. */
function commandsFor (first: string): string[] {
  if (first === '--version' || first === '-V') return []
  return Object.hasOwn(COMMANDS, first) ? [first] : Object.keys(COMMANDS)
}

try {
  await main()
} catch (error) {
  // Exit 1 is an answer ("refused", "they differ"), so not even a fault of ours may give it.
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : 2
  if (isBadInput(error)) printError(`error: ${error.message}`)
  else if (!(error instanceof CommanderError)) printError((error as Error).stack ?? String(error))
}
await flush()
process.exit()
