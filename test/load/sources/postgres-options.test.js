import { execFile } from 'node:child_process'
import { readFile } from 'node:fs/promises'
import { inspect, promisify } from 'node:util'
import pg from 'pg'
import t from 'tap'
import * as entry from 'fastify-authority/postgres'

const { postgresPolicy } = entry
// Nothing in this file connects.
const connectionString = 'postgres://ana:s3cret@127.0.0.1:1/shop'

t.test('the entry exports postgresPolicy alone, and its types need no other package', async t => {
  t.strictSame(Object.keys(entry), ['postgresPolicy'])
  const types = await readFile(new URL('../../../dist/postgres.d.ts', import.meta.url), 'utf8')
  t.strictSame(types.match(/from '.*'/g), ["from './load/sources/source.js'"])
})

t.test('bad options are refused, without the password', async t => {
  for (const [options, message] of [
    [undefined, /takes an object/],
    [connectionString, /takes an object/],
    [{}, /either a "connectionString" or a "pool"/],
    [{ connectionString: undefined }, /either/],
    [{ connectionString, pool: new pg.Pool({ connectionString }) }, /either/],
    [{ connectionstring: connectionString }, /did you mean "connectionString"/],
    [{ pool: new pg.Client({ connectionString }) }, /must be a pg.Pool/],
    [{ connectionString, listen: 'false' }, /"listen".*true or false/],
    [{ pool: null }, /must be a pg.Pool/],
    [{ pool: connectionString }, /must be a pg.Pool/],
    ...['', "a' OR ''='", 'a'.repeat(64), 'a\n', 7, null].map(name => [{ connectionString, name }, /"name".*1 to 63/]),
    ...[
      '', 7, null, 'host=db password=s3cret', 'ana:s3cret@db/shop', 'mysql://ana:s3cret@db'
    ].map(text => [{ connectionString: text }, /must be a URL/]),
    ...['1/s3cret', '1?s3cret', '1#s3cret', 'a@s3cret/b'].map(password => [
      { connectionString: `postgres://ana:${password}@db/shop` },
      /percent-encode/
    ])
  ]) {
    const error = t.throws(() => postgresPolicy(options), { code: 'FST_AUTHORITY_INVALID_OPTIONS', message })
    t.notMatch(inspect(error), 's3cret')
  }
})

t.test('logging the options shows no password', async t => {
  t.notMatch(inspect(postgresPolicy({ connectionString }), { showHidden: true, depth: null }), 's3cret')
})

t.test('without pg, the entry loads and start-up says what to install', async t => {
  const hook = 'export const resolve = (name, context, next) => next(name === "pg" ? "pg-is-absent" : name, context)'
  const script = `
    import { register } from 'node:module'
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)})
    const { postgresPolicy } = await import('fastify-authority/postgres')
    const { guardedApp } = await import('./test/helpers.js')
    await guardedApp({ teardown () {} }, { policy: postgresPolicy({ connectionString: '${connectionString}' }) }).catch(error => console.log(error.message))`
  const options = { cwd: new URL('../../..', import.meta.url) }
  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script], options)
  t.match(stdout, 'the package "pg" is not installed; run: npm install pg')
})
