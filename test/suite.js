import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, readdirSync, rmSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { load } from 'js-yaml'

// Runs each test file in a plain Node process, and leaves its coverage for `tap report` to judge.
// tap's own runner passes every module through two loaders, in each test and in each process that a test starts,
// which more than doubles the time of the suite. `npx tap FILE` still serves for a few files.

const { exclude, timeout } = load(readFileSync('.taprc', 'utf8'))
const isExcluded = file => exclude.some(glob => file.startsWith(glob.replace('**', '')))
const waitsForDatabase = file => /postgres|database/.test(file)

const files = readdirSync('test', { recursive: true })
  .map(name => `test/${name.replaceAll('\\', '/')}`)
  .filter(file => file.endsWith('.test.js') && !isExcluded(file))
  .sort()
// These mostly wait, so they start first and others run meanwhile.
const queue = [...files.filter(waitsForDatabase), ...files.filter(file => !waitsForDatabase(file))]

const failed = []
let assertions = 0

async function runFile (file) {
  const started = performance.now()
  const child = spawn(process.execPath, ['--import', './test/record-coverage.js', file], {
    env: { ...process.env, TAP_TIMEOUT: timeout },
    stdio: ['ignore', 'pipe', 'inherit'],
    // tap's time-out comes first, unless the file blocks its event loop.
    timeout: (timeout + 10) * 1000,
    killSignal: 'SIGKILL'
  })
  const [chunks, [code]] = await Promise.all([child.stdout.toArray(), once(child, 'close')])
  const output = Buffer.concat(chunks).toString()

  // A file that ends early may exit with 0, but it has printed no plan.
  const hasPassed = code === 0 && /^1\.\.[1-9]/m.test(output) && !/^not ok /m.test(output)
  // The line that sums up a subtest has a time, and is no assertion.
  const count = output.match(/^ *(not )?ok \d+(?!.*# time=)/gm)?.length ?? 0
  const seconds = ((performance.now() - started) / 1000).toFixed(1)
  assertions += count
  if (!hasPassed) {
    failed.push(file)
    console.log(output.replace(/^ *ok \d+.*\n/gm, ''))
  }
  console.log(`${hasPassed ? 'ok  ' : 'FAIL'} ${file} (${count} assertions, ${seconds} s)`)
}

async function work () {
  while (queue.length > 0) await runFile(queue.shift())
}

rmSync('.tap/coverage', { recursive: true, force: true })
await Promise.all(Array.from({ length: availableParallelism() + 2 }, work))

console.log(`\n${files.length} files, ${assertions} assertions, ${failed.length} failed ${failed.join(' ')}`)
if (failed.length > 0) process.exitCode = 1
