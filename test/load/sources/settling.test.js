import { appendFileSync } from 'node:fs'
import fs from 'node:fs/promises'
import { syncBuiltinESMExports } from 'node:module'
import timers from 'node:timers/promises'
import t from 'tap'
import { TextFile } from '../../../dist/load/sources/text-file.js'
import { fileOf, replace } from './files.js'

const real = { readFile: fs.readFile, setTimeout: timers.setTimeout }

function use ({ readFile, setTimeout }) {
  fs.readFile = readFile
  timers.setTimeout = setTimeout
  syncBuiltinESMExports()
}

/** Follows a real file, with a clock that the test moves on by one poll at a time. */
async function follow (t, readFile = real.readFile) {
  let asleep
  let wake
  const sleeping = () => new Promise(resolve => { asleep = resolve })
  const setTimeout = (ms, value, { signal }) => new Promise((resolve, reject) => {
    wake = resolve
    if (signal.aborted) reject(signal.reason)
    asleep()
  })
  use({ readFile, setTimeout })
  t.teardown(() => use(real))
  const path = fileOf(t, 'file', 'old')
  const file = new TextFile(path, Error)
  const taken = []
  await file.read()
  sleeping()
  file.follow(async read => { taken.push(await read().catch(({ faults }) => faults[0].message)) })

  async function poll (times = 1) {
    for (let count = 0; count < times; count++) {
      const done = sleeping()
      wake()
      await done
    }
    return taken.splice(0)
  }
  return { file, path, poll }
}

t.test('a file that is still being written is not taken, and a settled one is taken once', async t => {
  const { path, poll } = await follow(t)
  t.strictSame(await poll(5), [])
  for (const part of ['a', 'b', 'c']) {
    appendFileSync(path, part)
    t.strictSame(await poll(2), [])
  }
  t.strictSame(await poll(), ['oldabc'])
  t.strictSame(await poll(5), [])
})

t.test('what changes while it is read is dropped, and read again once settled', async t => {
  const { path, poll } = await follow(t, async name => {
    const bytes = await real.readFile(name)
    if (String(bytes) === 'half') appendFileSync(name, ' and whole')
    return bytes
  })
  replace(path, 'half')
  t.strictSame(await poll(3), [undefined])
  t.strictSame(await poll(3), ['half and whole'])
})

t.test('a change is not lost to a passing failure to read it', async t => {
  let reads = 0
  const { path, poll } = await follow(t, async name => {
    if (++reads === 2) throw Object.assign(new Error(), { code: 'EMFILE' })
    return real.readFile(name)
  })
  replace(path, 'new')
  t.strictSame(await poll(6), ['the file cannot be read (EMFILE)', 'new'])
})

t.test('nothing is taken after closing', async t => {
  const { file, path, poll } = await follow(t)
  replace(path, 'new')
  await poll(2)
  file.close()
  t.strictSame(await poll(), [undefined])
})
