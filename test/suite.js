import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, readdirSync, rmSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { load } from 'js-yaml'

// Runs the tests in plain Node processes, and leaves their coverage for `tap report` to judge.
// tap's own runner passes every module through two loaders, in each test and in each process that a test starts,
// which more than doubles the time of the suite. `npx tap FILE` still serves for a few files.

/** Each has a process, even within another folder, and starts early, so that no core is idle at the end. */
const LONGEST = ['test/model', 'test/cli', 'test/cli/app', 'test/ecosystem', 'test/examples']

const { exclude, timeout } = load(readFileSync('.taprc', 'utf8'))
const isExcluded = file => exclude.some(glob => file.startsWith(glob.replace('**', '')))

const files = readdirSync('test', { recursive: true })
  .map(name => `test/${name.replaceAll('\\', '/')}`)
  .filter(file => file.endsWith('.test.js') && !isExcluded(file))
  .sort()

/**
 * A file says so in its first line. It must if it changes what a process shares, such as a built-in, or if it uses the
 * root test for more than `t.test()`, as with `t.testdir()` or `t.jobs`.
 */
const needsOwnProcess = file => readFileSync(file, 'utf8').startsWith('// Needs its own process: ')

// Most files take less time to run than Fastify and tap take to load, so the files of a folder, and of the
// folders within it, share a process.
const alone = files.filter(needsOwnProcess)
const sharing = files.filter(file => !alone.includes(file))
const folderOf = file =>
  LONGEST.findLast(folder => file.startsWith(`${folder}/`)) ?? /^test(\/[^/]+(?=\/))?/.exec(file)[0]
const folders = [...new Set([...LONGEST, ...sharing.map(folderOf)])]
const queue = folders.map(folder => ({
  name: `${folder}/`,
  args: ['test/together.js', folder],
  env: { TEST_FILES: JSON.stringify(sharing.filter(file => folderOf(file) === folder)) }
}))
// Several of those that run alone mostly wait, so they start early too.
queue.splice(3, 0, ...alone.map(file => ({ name: file, args: [file] })))

// A test ends before optimised code has repaid the time that it takes to make.
const FLAGS = ['--no-opt', '--sparkplug', '--import', './test/record-coverage.js']

const failed = []
let assertions = 0

async function run ({ name, args, env }) {
  const started = performance.now()
  const child = spawn(process.execPath, [...FLAGS, ...args], {
    env: { ...process.env, ...env, TAP_TIMEOUT: timeout },
    stdio: ['ignore', 'pipe', 'inherit'],
    // tap's time-out comes first, unless a test blocks its event loop.
    timeout: (timeout + 10) * 1000,
    killSignal: 'SIGKILL'
  })
  const [chunks, [code]] = await Promise.all([child.stdout.toArray(), once(child, 'close')])
  const output = Buffer.concat(chunks).toString()

  // A process that ends early may exit with 0, but it has printed no plan.
  const hasPassed = code === 0 && /^1\.\.[1-9]/m.test(output) && !/^not ok /m.test(output)
  // The line that sums up a subtest has a time, and is no assertion.
  const count = output.match(/^ *(not )?ok \d+(?!.*# time=)/gm)?.length ?? 0
  const seconds = ((performance.now() - started) / 1000).toFixed(1)
  assertions += count
  if (!hasPassed) {
    failed.push(name)
    // What passed is left out: the assertions, and the subtests that then have only their plan.
    console.log(output.replace(/^ *ok \d+.*\n/gm, '').replace(/^# Subtest: .*\n +1\.\.\d+\n+/gm, ''))
  }
  console.log(`${hasPassed ? 'ok  ' : 'FAIL'} ${name} (${count} assertions, ${seconds} s)`)
}

async function work () {
  while (queue.length > 0) await run(queue.shift())
}

rmSync('.tap/coverage', { recursive: true, force: true })
await Promise.all(Array.from({ length: availableParallelism() + 2 }, work))

console.log(`\n${files.length} files, ${assertions} assertions, ${failed.length} failed ${failed.join(' ')}`)
if (failed.length > 0) process.exitCode = 1
