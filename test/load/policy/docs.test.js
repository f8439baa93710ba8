import { readFileSync } from 'node:fs'
import t from 'tap'
import { compilePolicy } from '../../../dist/load/policy/compile.js'
import { limits } from '../../../dist/load/text/limits.js'
import { readPattern } from '../../../dist/load/policy/read-pattern.js'

const doc = readFileSync(new URL('../../../docs/policy.md', import.meta.url), 'utf8')

/** What stands as code in the first column of the table with this heading. */
const firstColumn = heading => doc.split(`\n| ${heading} |`)[1].split('\n\n')[0].split('\n').slice(2)
  .flatMap(row => [...row.split(' | ')[0].matchAll(/`(.+?)`/g)].map(([, code]) => code))

t.test('the manual\'s policies compile', async t => {
  const policies = [...doc.matchAll(/```yaml\n(roles:[^`]+)/g)].map(([, text]) => text)
  t.ok(policies.length > 0, 'some were found')
  for (const text of policies) t.doesNotThrow(() => compilePolicy({ name: 'policy.md', text }, undefined))
})

t.test('the manual\'s patterns are read or refused as it says', async t => {
  for (const source of firstColumn('Pattern')) t.doesNotThrow(() => readPattern(source, false), source)
  const [habits] = doc.match(/The habits of other tools[^]*?\n\n/)
  for (const [, source] of habits.matchAll(/`(.+?)`/g)) t.throws(() => readPattern(source, false), source)
})

t.test('the manual states every limit', async t => {
  const { fileBytes, ...counts } = limits
  const stated = doc.split('## Limits')[1]
  for (const figure of [
    `${fileBytes / 2 ** 20} MiB`,
    ...Object.values(counts).map(count => count.toLocaleString('en'))
  ]) {
    t.ok(stated.includes(` ${figure} `), figure)
  }
})
