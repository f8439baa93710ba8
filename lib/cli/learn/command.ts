import { createReadStream } from 'node:fs'
import type { Command } from 'commander'
import { count } from '../../analysis/words.js'
import { limits } from '../../policy/limits.js'
import { BadInput } from '../bad-input.js'
import { examples, jsonOption } from '../options.js'
import type { JsonOptions } from '../options.js'
import { print, printError, printJson, streams } from '../output.js'
import { Learner } from './learner.js'
import { eachLine } from './lines.js'
import { learntYaml } from './yaml.js'

const LONGEST_LINE = 1024 * 1024
const LINES_PER_REPORT = 250_000
const UNREADABLE: Record<string, string> = { ENOENT: 'there is no such file', EISDIR: 'it is a directory' }

export default function (command: Command): void {
  command
    .summary('draft a policy from the log of report mode')
    .description('Print the narrowest rules that would have let through what report mode logged, ' +
      'as a policy to review.')
    .argument('<log>', 'the server\'s log, in JSON lines, or - for standard input')
    .option('--generalise', 'write a route\'s named parameters as :name, not as the values that came')
    .addOption(jsonOption())
    .addHelpText('after', examples('learn server.log --generalise > learnt.yaml'))
    .action(run)
}

async function run (file: string, options: JsonOptions & { generalise?: true }): Promise<void> {
  const learner = new Learner(options.generalise === true)
  await read(file, learner)
  const { counts, remarks } = learner
  const policy = learner.policy()
  const yaml = learntYaml(policy, remarks)
  if (Buffer.byteLength(yaml) > limits.fileBytes) throw tooMuch()
  if (options.json) printJson({ policy, remarks, counts })
  else print(yaml)

  printError(`Read ${count(counts.lines, 'line')}: learnt ${count(counts.learnt, 'request')}, ` +
    `left ${counts.unlearnt} for you to decide, skipped ${count(counts.foreign, 'other line')}.`)
  if (counts.foreign === counts.lines) {
    printError('Nothing was logged as lacking. ' +
      'The log must be JSON lines, at level warn or below, from a server with mode: \'report\'.')
  }
}

async function read (file: string, learner: Learner): Promise<void> {
  try {
    await eachLine(file === '-' ? streams.stdin : createReadStream(file), LONGEST_LINE, line => {
      learner.add(line)
      if (learner.isFull) throw tooMuch()
      if (learner.counts.lines % LINES_PER_REPORT === 0) printError(`${count(learner.counts.lines, 'line')} so far…`)
    })
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException
    if (syscall === undefined) throw error
    throw new BadInput(`${file}: ${UNREADABLE[code!] ?? `it cannot be read (${code})`}`)
  }
}

function tooMuch (): BadInput {
  return new BadInput('the log holds more distinct needs than one policy can; ' +
    'use --generalise, or learn from a part of it')
}
