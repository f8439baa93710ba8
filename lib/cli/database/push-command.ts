import type { Command } from 'commander'
import { InvalidPolicy } from '../../errors.js'
import { TextFile } from '../../load/sources/text-file.js'
import { examples } from '../options.js'
import { addStoreOptions, store, type StoreOptions } from './history.js'

export default function (command: Command): void {
  command
    .summary('store a policy in the database')
    .description('Validate a policy and store it as the next revision, which every instance then enforces. ' +
      'The first push creates the table.')
    .argument('<policy>', 'the policy file')
    .requiredOption('-m, --message <text>', 'what changes, and why')
  addStoreOptions(command)
    .addHelpText('after', examples('push policy.yaml --app app.js --base 6 --message "Ben has left"'))
    .action(run)
}

async function run (file: string, options: StoreOptions & { message: string }): Promise<void> {
  const text = await new TextFile(file, InvalidPolicy).read()
  await store({ name: file, text }, options.message, options)
}
