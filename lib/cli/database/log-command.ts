import type { Command } from 'commander'
import { printable } from '../../policy/text.js'
import { addDatabaseOptions, withHistory } from './history.js'
import type { DatabaseOptions } from './history.js'
import { examples, jsonOption } from '../options.js'
import type { JsonOptions } from '../options.js'
import { paint, printJson, printTable } from '../output.js'

export default function (command: Command): void {
  command
    .summary('list the revisions in the database')
    .description('List the revisions of a policy, newest first, with their time, author and message.')
  addDatabaseOptions(command)
    .addOption(jsonOption())
    .addHelpText('after', examples('log --name shop'))
    .action(async (options: DatabaseOptions & JsonOptions) => {
      const entries = await withHistory(options, async history => await history.log())
      if (options.json) return printJson(entries.map(({ revision, pushedAt, author, message }) => ({ revision, pushedAt, author, message })))
      printTable([
        ['Revision', 'Time', 'Author', 'Message'].map(heading => paint('bold', heading)),
        ...entries.map(({ revision, pushedAt, author, message }) => [String(revision), pushedAt, author, message].map(printable))
      ])
    })
}
