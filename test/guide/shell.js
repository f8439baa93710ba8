import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { promisify } from 'node:util'
import { guide } from './page.js'

/** Without tap's loaders and npm's settings for this checkout, as a stranger's shell would be. */
export const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => {
  return !/^(NODE_OPTIONS|_?TAP|npm_config_(local_)?prefix|npm_package_|npm_lifecycle_)/.test(name)
}))

export const run = async (cwd, command, ...args) => (await promisify(execFile)(command, args, { cwd, env })).stdout

/** Starts a server that ends with the test, and gives its host and port. It rejects with what a failed one printed. */
export async function serve (t, cwd, file) {
  const server = spawn(process.execPath, [file], { cwd, env: { ...env, PORT: '0' } })
  const closed = once(server, 'close')
  t.teardown(() => server.kill() && closed)
  const errors = server.stderr.toArray()
  for await (const line of createInterface(server.stdout)) {
    const [, host] = line.match(/listening at http:\/\/([^"]+)/) ?? []
    if (host !== undefined) return host
  }
  throw new Error((await errors).join(''))
}

/**
 * Runs a task's curl commands. The comment of each gives its status, and perhaps its body or the start of it.
 * `NAME=$(curl …)` keeps an answer for the commands after it.
 */
export async function checkCurls (t, task, host, page = guide) {
  const commands = page.commandsOf(task, '').filter(command => /^(\w+=\$\()?curl /.test(command))
  t.not(commands.length, 0, `${task} has requests`)
  const variables = []
  function curl (request, options = '') {
    const script = `${request.replace('localhost:3000', host)} --globoff --noproxy '*' ${options}`
    return run('.', 'env', ...variables, 'sh', '-c', script)
  }
  for (const command of commands) {
    const [, name, kept] = command.match(/^(\w+)=\$\((.*)\)$/) ?? []
    if (name !== undefined) {
      variables.push(`${name}=${await curl(kept, '--fail')}`)
      continue
    }
    const [, request, status, body, isCut] = command.match(/^(.*?) +# (\d+)(?: (.*?)(…)?)?$/)
    const [actualBody, actualStatus] = (await curl(request, '--write-out \'\\n%{http_code}\'')).split('\n')
    t.equal(actualStatus, status, command)
    if (body !== undefined) t.equal(isCut ? actualBody.slice(0, body.length) : actualBody, body)
  }
}
