import type { Command } from 'commander'
import { printable } from '../../errors.js'
import { examples, jsonOption, type JsonOptions } from '../options.js'
import { paint, printJson, printTable } from '../output.js'
import { addDatabaseOptions, withHistory, type DatabaseOptions } from './history.js'

export default function (command: Command): void {
  command
    .summary('list the revisions in the database')
    .description('List the revisions of a policy, newest first, with their time, author and message.')
  addDatabaseOptions(command)
    .addOption(jsonOption())
    .addHelpText('after', examples('log --name shop'))
    .action(run)
}

async function run (options: DatabaseOptions & JsonOptions): Promise<void> {
  const log = await withHistory(options, async history => await history.log())
  const entries = log.map(({ revision, pushedAt, author, message }) => ({ revision, pushedAt, author, message }))
  if (options.json) return printJson(entries)
  printTable([
    ['Revision', 'Time', 'Author', 'Message'].map(heading => paint('bold', heading)),
    ...entries.map(entry => Object.values(entry).map(value => printable(String(value))))
  ])
}
