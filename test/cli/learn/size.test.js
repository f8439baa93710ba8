import { readdirSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import t from 'tap'
import { eachLine } from '../../../dist/cli/learn/lines.js'
import { Spool } from '../../../dist/cli/spool.js'
import { runProcess } from '../run.js'
import { answer, report } from './logs.js'

const SMALL_HEAP = '--max-old-space-size=24'
const lineOf = (entry, index) =>
  `${JSON.stringify({ time: 1, pid: index % 2000, hostname: 'a', reqId: Math.floor(index / 2000), ...entry })}\n`
const linesOf = (length, entryFor) => Array.from({ length }, (_, index) => lineOf(entryFor(index), index)).join('')

t.test('it pairs more than its heap could hold, though every answer is in another file', async t => {
  // Each path differs, and together they are larger than the heap.
  const path = index => `/${['open', 'shut'][index % 2]}/${String(index).padStart(800, '0')}`
  const cwd = t.testdir({
    'requests.log': linesOf(40_000, index => report(`${'abc'[index % 3]}:clerk`, 'GET', path(index))),
    'answers.log': linesOf(40_000, index => answer([200, 403][index % 2])),
    tmp: {}
  })
  const env = { NODE_OPTIONS: SMALL_HEAP, TMPDIR: `${cwd}/tmp` }
  const { json } = await runProcess(
    ['learn', 'requests.log', 'answers.log', '--generalise', '--by-role', '--json'],
    { cwd, env }
  )
  t.strictSame(json.policy, { roles: { clerk: { allow: [{ method: ['GET'], resource: ['/open/:id'] }] } }, users: {} })
  t.hasStrict(json.counts, { learnt: 20_000, unlearnt: 20_000 })
  t.strictSame(readdirSync(`${cwd}/tmp`), [], 'it leaves no file behind')
})

t.test('a draft too large for the heap, or no place for a temporary file, gives exit 2 and the cause', async t => {
  const input = linesOf(30_000, index => report('ana', 'GET', `/o/${index}`))
  t.matchStrict(await runProcess(['learn', '-'], { input, env: { NODE_OPTIONS: SMALL_HEAP } }), {
    code: 2,
    stdout: /^$/,
    stderr: /would not fit in the heap; use --generalise/
  })
  const absent = `${t.testdir()}/absent`
  t.matchStrict(await runProcess(['learn', '-'], { input, env: { TMPDIR: absent, TEMP: absent } }), {
    code: 2,
    stderr: /absent: a temporary file cannot be written \(ENOENT\)/
  })
})

t.test('a spool gives its lines back sorted, however few it may hold, and more than once', async t => {
  const short = fc.sample(
    fc.string({ unit: fc.constantFrom(...'ab\t\ré😀'), maxLength: 12 }),
    { seed: 2, numRuns: 3000 }
  )
  const lines = [...short, '€'.repeat(20_000)]
  for (const mostHeld of [10, 5000, Infinity]) {
    const spool = new Spool(mostHeld)
    for (const line of lines) spool.add(line)
    t.equal(
      JSON.stringify([[...spool], [...spool]]),
      JSON.stringify([lines.toSorted(), lines.toSorted()]),
      `${mostHeld}`
    )
    spool.close()
  }
})

t.test('lines are joined across chunks, and one that is too long is dropped', async t => {
  const text = 'aé\n0123456789\n\n\ufefflast'
  const encoded = [
    Buffer.from(text),
    Buffer.from(text, 'utf16le'),
    Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    gzipSync(text)
  ]
  for (const bytes of encoded) {
    const seen = []
    await eachLine(
      (async function * () { for (const byte of bytes) yield Buffer.of(byte) })(),
      8,
      each => seen.push(each)
    )
    t.strictSame(seen, ['aé', '', '', 'last'])
  }
})
