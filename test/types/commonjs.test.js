import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import t from 'tap'
import ts from 'typescript'
import { blockOf } from '../docs-blocks.js'

const SOURCE = `
import authority, { bearer } from 'fastify-authority'
import { postgresPolicy } from 'fastify-authority/postgres'
import { toSql } from 'fastify-authority/sql'
console.log([authority, bearer, postgresPolicy, toSql].map(each => typeof each).join())
`

t.test('CommonJS TypeScript compiles and runs with the docs\' setting, and not with node16', async t => {
  const folder = t.testdir({ 'app.cts': SOURCE })
  const file = join(folder, 'app.cts')
  function compile (compilerOptions) {
    const given = { ...compilerOptions, strict: true, types: ['node'], rootDir: '.' }
    const program = ts.createProgram([file], ts.convertCompilerOptionsFromJson(given, folder).options)
    const source = program.getSourceFile(file)
    const faults = [...program.getOptionsDiagnostics(), ...program.getSemanticDiagnostics(source)]
    program.emit(source)
    return faults.map(({ code }) => code)
  }

  t.strictSame(compile({ module: 'node16' }), [1479, 1479, 1479])
  t.strictSame(compile({ module: 'node20' }), [])
  t.strictSame(compile(JSON.parse(blockOf('api.md', 'CommonJS')).compilerOptions), [])
  const printed = execFileSync(process.execPath, [join(folder, 'app.cjs')], { encoding: 'utf8' })
  t.equal(printed, 'function,function,function,function\n')
})
