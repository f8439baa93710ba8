#!/usr/bin/env node
import { printError } from './output.js'
import { runProgram } from './program.js'

// A reader such as `head` may stop early. The command still runs to its end, so that its exit code is true.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE' || error.code === 'ERR_STREAM_DESTROYED') return
  printError(`error: the output cannot be written (${error.code})`)
  process.exit(2)
})
process.stderr.on('error', () => {})

await runProgram(process.argv.slice(2))

// process.exit() would drop the output that a pipe has not yet taken.
for (const stream of [process.stdout, process.stderr]) await new Promise(resolve => stream.write('', resolve))
// A failed write reports its error on the next turn.
await new Promise(resolve => setImmediate(resolve))
process.exit()
