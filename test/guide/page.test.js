import { readFileSync, readdirSync } from 'node:fs'
import t from 'tap'
import { sections } from './page.js'

t.test('a test names each section of the guide that has code', async t => {
  const elsewhere = ['test/package/tools.js', 'test/postgres/guide-page.test.js']
  const files = [...elsewhere, ...readdirSync('test/guide').map(name => `test/guide/${name}`)]
  const tests = files.filter(file => file.endsWith('.js')).map(file => readFileSync(file, 'utf8')).join()
  const withCode = [...sections].filter(([, text]) => text.includes('```')).map(([heading]) => heading)
  t.not(withCode.length, 0)
  t.strictSame(withCode.filter(heading => !tests.includes(`'${heading}'`)), [])
})
