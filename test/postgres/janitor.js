import { readFile, rm } from 'node:fs/promises'
import { join } from 'node:path'

// Its input ends when the test does, even if that is killed. It then stops the test's server and deletes its folder.

const folder = process.argv[2]
await process.stdin.toArray()
await readFile(join(folder, 'data', 'postmaster.pid'), 'utf8')
  .then(text => process.kill(parseInt(text), 'SIGQUIT'))
  .catch(() => {})
await rm(folder, { recursive: true, force: true, maxRetries: 10 })
