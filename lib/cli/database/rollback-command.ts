import type { Command } from 'commander'
import { examples } from '../options.js'
import { addStoreOptions, readRevision, store, withHistory, type StoreOptions } from './history.js'

export default function (command: Command): void {
  command
    .summary('store an earlier revision again')
    .description('Validate an earlier revision and store its text as the next one. No revision is lost.')
    .argument('<revision>', 'the revision to go back to', readRevision)
    .option('-m, --message <text>', 'why')
  addStoreOptions(command)
    .addHelpText('after', examples('rollback 6 --app app.js --message "Revision 7 shut out the cashiers"'))
    .action(run)
}

async function run (revision: number, options: StoreOptions & { message?: string }): Promise<void> {
  const written = await withHistory(options, async history => await history.read(revision))
  const why = options.message ? `: ${options.message}` : ''
  await store(written, `Roll back to revision ${revision}${why}`, options)
}
