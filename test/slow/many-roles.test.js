import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import t from 'tap'

t.test('10,000 distinct roles on the last of 300 routes fit in a heap of 512 MB', async t => {
  const args = ['--max-old-space-size=512', fileURLToPath(new URL('many-roles.js', import.meta.url))]
  const { status, stdout } = spawnSync(process.execPath, args, { encoding: 'utf8', env: {}, timeout: 120_000 })
  t.strictSame({ status, stdout }, { status: 0, stdout: '20\n' })
})
