import { userInfo } from 'node:os'
import { Option, type Command } from 'commander'
import { compilePolicy } from '../../load/policy/compile.js'
import { Connection, LONGEST_PATIENCE_MS, connectionStringFault } from '../../load/postgres/connection.js'
import { DEFAULT_NAME, History, nameFault, type Text } from '../../load/postgres/table.js'
import { loadApp } from '../app/load.js'
import { BadInput } from '../bad-input.js'
import { appOption, prefixOption, type AppOptions } from '../options.js'
import { print, printError } from '../output.js'

// What push, pull, log and rollback share.
// Their values are checked here: commander would quote a bad one, and that may be a URL with a password in it.

export interface DatabaseOptions { database?: string, name: string }
export interface StoreOptions extends DatabaseOptions, AppOptions { author?: string, base?: number }

export function addDatabaseOptions (command: Command): Command {
  return command
    .addOption(new Option('--database <url>', 'the connection string of the database').env('DATABASE_URL'))
    .option('--name <name>', 'which of its policies', DEFAULT_NAME)
}

export function addStoreOptions (command: Command): Command {
  return addDatabaseOptions(command)
    .option('--author <name>', 'who makes the change (default: your user name on this machine)')
    .option('--base <revision>', 'refuse, with exit 1, unless this is the newest revision (0 for none)', readRevision)
    .addOption(appOption())
    .addOption(prefixOption())
}

export function readRevision (text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new BadInput('a revision is a whole number, such as 7')
  return Number(text)
}

export async function withHistory<T> (options: DatabaseOptions, use: (history: History) => Promise<T>): Promise<T> {
  const { database = '', name } = options
  if (database === '') throw new BadInput('name the database with --database or DATABASE_URL')
  refuse('the connection string', connectionStringFault(database))
  refuse('--name', nameFault(name))

  const connection = new Connection(LONGEST_PATIENCE_MS)
  try {
    await connection.open(database)
    return await use(new History(connection, name))
  } finally {
    connection.end()
  }
}

/** Validates a policy, and stores it as the next revision. */
export async function store (written: Text, message: string, options: StoreOptions): Promise<void> {
  const { name, base, author = userName() } = options
  if (message.trim() === '') refuse('--message', 'must say what changes, and why')
  if (author.trim() === '') refuse('--author', 'must say who makes the change')
  const app = await loadApp(options)
  const { roles } = compilePolicy(written, app?.objects)

  const append = (history: History): ReturnType<History['append']> =>
    history.append(written.text, { author, message }, base)
  const { stored, revision } = await withHistory(options, append)
  if (!stored) {
    printError(`refused: the newest revision of the policy "${name}" is ${revision}, not ${base}; ` +
      'pull it and make your change again')
    process.exitCode = 1
    return
  }
  print(`Stored revision ${revision} of the policy "${name}".`)
  if (app === undefined && [...roles.values()].some(role => role.objectRules.length > 0)) {
    printError('warning: without --app, the rules for authorisation objects were not checked, ' +
      'so instances may yet reject this revision')
  }
}

/** A container may run as a user who has no name. */
function userName (): string {
  try {
    return userInfo().username
  } catch {
    return ''
  }
}

function refuse (what: string, fault: string | undefined): void {
  if (fault !== undefined) throw new BadInput(`${what} ${fault}`)
}
