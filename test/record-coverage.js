import { randomUUID } from 'node:crypto'
import { mkdirSync, writeFileSync } from 'node:fs'
import { Session } from 'node:inspector'
import { join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import coveredFiles from './coverage-map.js'

// Loaded before a test file. It records V8's coverage of the files in the coverage map, where `tap report` reads it.
// NODE_V8_COVERAGE would also record every dependency, at some megabytes for each process.

const folder = resolve('.tap/coverage')
const urls = new Set(coveredFiles().map(file => pathToFileURL(file).href))

// A process that the test forks would otherwise load this file too.
process.execArgv = []

const session = new Session()
session.connect()
session.post('Profiler.enable')
session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true })

process.on('exit', () => session.post('Profiler.takePreciseCoverage', (error, coverage) => {
  if (error) throw error
  const result = coverage.result.filter(({ url }) => urls.has(url))
  mkdirSync(folder, { recursive: true })
  writeFileSync(join(folder, `${randomUUID()}.json`), JSON.stringify({ result }))
}))
