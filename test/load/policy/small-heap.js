import { fork } from 'node:child_process'
import { once } from 'node:events'
import { fileOf } from '../sources/files.js'

export const NO_ROOM = /^FST_AUTHORITY_INVALID_\w+ .*: it would not fit in what is left of the heap of \d+ MB; .*--max-old-space-size/s

/**
 * Runs small-heap-app.js under a heap of so many megabytes, with `text` as its next policy. Gives the outcome of each
 * reload, and the status of a request after them. If the process dies, the outcome says so.
 */
export async function underHeap (t, megabytes, { text, onReady, ...task }) {
  if (text !== undefined) task.file = fileOf(t, 'policy', text)
  const child = fork(new URL('small-heap-app.js', import.meta.url), [JSON.stringify(task)], {
    execArgv: [`--max-old-space-size=${megabytes}`],
    env: {},
    silent: true
  })
  let result
  let stderr = ''
  child.stderr.on('data', chunk => { stderr += chunk })
  child.on('message', async message => {
    if (message !== 'ready') result = message
    else child.send(await onReady() ?? 'go')
  })
  await once(child, 'close')
  return result ?? { outcomes: [`died: ${stderr.match(/.*(FATAL|Error).*/)?.[0]}`] }
}

/** Asserts that a reload is refused for want of heap, and that the last good policy still answers. */
export async function refuses (t, megabytes, task, name) {
  const { outcomes, statusCode } = await underHeap(t, megabytes, task)
  t.matchStrict({ outcome: outcomes[0], statusCode }, { outcome: NO_ROOM, statusCode: 200 }, name)
}
