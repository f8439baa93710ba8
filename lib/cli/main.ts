#!/usr/bin/env node
import { createRequire } from 'node:module'
import { Command, CommanderError } from 'commander'
import { isBadInput } from './bad-input.js'
import { flush, printError } from './output.js'

/** Each is a module in ./commands, whose default export gives the command its arguments, help and action. */
const COMMANDS = ['lint', 'explain', 'who', 'what', 'test', 'diff', 'matrix', 'learn', 'passwd', 'push', 'pull', 'log', 'rollback']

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
    const { default: define } = await import(`./commands/${name}.js`) as { default: (command: Command) => void }
    define(program.command(name))
  }
  await program.parseAsync()
}

/** Only the help, and the suggestion for a misspelt name, need them all. */
function commandsFor (first: string): string[] {
  if (first === '--version' || first === '-V') return []
  return COMMANDS.includes(first) ? [first] : COMMANDS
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
