import { createRequire } from 'node:module'
import { Command, CommanderError } from 'commander'
import { isBadInput } from './bad-input.js'
import { examples } from './options.js'
import { printError, streams } from './output.js'

/** The default export of each module gives the command its arguments, help and action. */
const COMMANDS: Record<string, () => Promise<{ default: (command: Command) => void }>> = {
  lint: () => import('./lint/command.js'),
  explain: () => import('./questions/explain-command.js'),
  who: () => import('./questions/who-command.js'),
  what: () => import('./questions/what-command.js'),
  test: () => import('./test/command.js'),
  diff: () => import('./diff/command.js'),
  matrix: () => import('./matrix/command.js'),
  learn: () => import('./learn/command.js'),
  passwd: () => import('./passwd/command.js'),
  push: () => import('./database/push-command.js'),
  pull: () => import('./database/pull-command.js'),
  log: () => import('./database/log-command.js'),
  rollback: () => import('./database/rollback-command.js')
}

/** Runs the command that the arguments name. It never throws: `process.exitCode` tells how it went. */
export async function runProgram (args: string[]): Promise<void> {
  try {
    const program = await programFor(args[0] ?? '')
    await program.parseAsync(args, { from: 'user' })
  } catch (error) {
    if (error instanceof CommanderError) {
      // Commander has printed its message. It also throws, with code 0, after --help and --version.
      process.exitCode = error.exitCode === 0 ? 0 : 2
      return
    }
    // Exit 1 is an answer ("refused", "they differ"), so not even a fault of ours may give it.
    process.exitCode = 2
    if (isBadInput(error)) printError(`error: ${error.message}`)
    else printError((error as Error).stack ?? String(error))
  }
}

async function programFor (firstArgument: string): Promise<Command> {
  const { version } = createRequire(import.meta.url)('../../package.json') as { version: string }
  const program = new Command('fastify-authority')
    .description('Check, explain and review a policy with the engine that guards the server.')
    .version(version)
    .configureOutput({
      writeOut: text => streams.stdout.write(text),
      writeErr: text => streams.stderr.write(text),
      outputError: message => printError(message.trimEnd())
    })
    .showHelpAfterError('Add --help for the usage and an example.')
    .addHelpText('after', examples('explain policy.yaml ana GET /orders/7 --app app.js'))
    .exitOverride()

  for (const name of commandsToLoad(firstArgument)) {
    const { default: define } = await COMMANDS[name]!()
    define(program.command(name))
  }
  return program
}

/** Loading takes time, and only the help and the suggestion for a misspelt name need every command. */
function commandsToLoad (firstArgument: string): string[] {
  if (firstArgument === '--version' || firstArgument === '-V') return []
  return Object.hasOwn(COMMANDS, firstArgument) ? [firstArgument] : Object.keys(COMMANDS)
}
