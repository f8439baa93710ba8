import { createReadStream } from 'node:fs'
import type { Command } from 'commander'
import { quote } from '../../errors.js'
import { limits } from '../../load/text/limits.js'
import { count } from '../analysis/words.js'
import { BadInput } from '../bad-input.js'
import { examples, jsonOption, type JsonOptions } from '../options.js'
import { print, printError, printJson, printNotesAside, streams } from '../output.js'
import { Spool } from '../spool.js'
import { tooMuch } from './evidence.js'
import { Learner, type Draft, type LearnOptions } from './learner.js'
import { eachLine } from './lines.js'
import { learntYaml } from './yaml.js'

const LONGEST_LINE = 1024 * 1024
const LINES_PER_REPORT = 250_000
const UNREADABLE: Record<string, string> = { ENOENT: 'there is no such file', EISDIR: 'it is a directory' }

export default function (command: Command): void {
  command
    .summary('draft a policy from the log of report mode')
    .description('Print the narrowest rules for what report mode logged and the app served, as a policy to review.')
    .argument('<log...>', 'the servers\' logs, in JSON lines and in any order, or - for standard input')
    .option('--generalise', 'write a route\'s named parameters as :name, not as the values that came')
    .option('--by-role', 'draft rules under the roles that came with the identities, not for each user')
    .addOption(jsonOption())
    .addHelpText('after', examples(
      'learn server.log --generalise > learnt.yaml',
      'learn logs/*.log logs/*.gz --generalise --by-role > learnt.yaml'
    ))
    .action(run)
}

async function run (files: string[], options: JsonOptions & LearnOptions): Promise<void> {
  const draft = await learn(files, options)
  const yaml = learntYaml(draft)
  if (Buffer.byteLength(yaml) > limits.fileBytes) throw tooMuch()
  if (options.json) printJson(draft)
  else print(yaml)

  const { counts, notes } = draft
  printError(`Read ${count(counts.lines, 'line')}: learnt ${count(counts.learnt, 'request')}, ` +
    `left ${counts.unlearnt} for you to decide, skipped ${count(counts.foreign, 'other line')}.`)
  if (counts.foreign === counts.lines) {
    printError('Nothing was logged as lacking. ' +
      'The log must be JSON lines, at level info, from a server with mode: \'report\'.')
  }
  printNotesAside(notes)
}

async function learn (files: string[], options: LearnOptions): Promise<Draft> {
  const spools: Spool[] = []
  const learner = new Learner(options, () => {
    spools.push(new Spool())
    return spools.at(-1)!
  })
  try {
    const unused: string[] = []
    for (const file of new Set(files)) {
      if (!await read(file, learner)) unused.push(file)
    }
    const draft = learner.draft()
    // A file that was skipped whole may hold the refusals that tell against the others.
    const notes = files.length > 1 ? unused.map(file => `No line of ${quote(file)} is about a request.`) : []
    return { ...draft, notes: [...notes, ...draft.notes] }
  } finally {
    for (const spool of spools) spool.close()
  }
}

/** Gives whether the file is empty or has a line of use. */
async function read (file: string, learner: Learner): Promise<boolean> {
  const linesBefore = learner.counts.lines
  let isOfUse = false
  try {
    await eachLine(file === '-' ? streams.stdin : createReadStream(file), LONGEST_LINE, line => {
      if (learner.add(line)) isOfUse = true
      if (learner.counts.lines % LINES_PER_REPORT === 0) printError(`${count(learner.counts.lines, 'line')} so far…`)
    })
  } catch (error) {
    const { code = '', syscall } = error as NodeJS.ErrnoException
    if (code.startsWith('Z_')) throw new BadInput(`${file}: its gzip data is damaged or cut short`)
    if (syscall === undefined) throw error
    throw new BadInput(`${file}: ${UNREADABLE[code] ?? `it cannot be read (${code})`}`)
  }
  return isOfUse || learner.counts.lines === linesBefore
}
