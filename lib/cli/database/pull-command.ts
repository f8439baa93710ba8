import type { Command } from 'commander'
import { printable } from '../../errors.js'
import { examples } from '../options.js'
import { printError, streams } from '../output.js'
import { addDatabaseOptions, readRevision, withHistory, type DatabaseOptions } from './history.js'

export default function (command: Command): void {
  command
    .summary('print a policy from the database')
    .description('Print a revision as it was written. Its number, for push --base, goes to standard error.')
    .argument('[revision]', 'which revision (default: the newest)', readRevision)
  addDatabaseOptions(command)
    .addHelpText('after', examples('pull > policy.yaml', 'pull 6 > before.yaml'))
    .action(run)
}

async function run (wanted: number | undefined, options: DatabaseOptions): Promise<void> {
  await withHistory(options, async history => {
    const revision = wanted ?? (await history.newest()).revision
    const { text } = await history.read(revision)
    // A file gets the text byte for byte. A terminal would obey the control characters in it.
    streams.stdout.write(streams.stdout.isTTY ? text.split(/\r?\n/).map(printable).join('\n') : text)
    printError(`Pulled revision ${revision} of the policy "${options.name}".`)
  })
}
