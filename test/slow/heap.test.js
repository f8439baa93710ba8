import { dump } from 'js-yaml'
import t from 'tap'
import { policyOf, workload } from '../bench/workload.js'
import { documents, texts } from '../load/policy/large-policies.js'
import { NO_ROOM, refuses, underHeap } from '../load/policy/small-heap.js'
import { fileOf } from '../load/sources/files.js'
import { sql, startPostgres, store } from '../postgres/server.js'
import { exactly } from '../helpers.js'

const HEAP_MB = 512
t.jobs = 2
t.setTimeout(900_000)

// Whether a shape fits depends on the version of V8. What must hold is that the app lives to answer.
async function survives (t, task) {
  const { outcomes: [outcome], statusCode } = await underHeap(t, HEAP_MB, task)
  t.match(outcome, /^(loaded$|FST_AUTHORITY_INVALID_POLICY )/)
  t.notMatch(outcome, /at most|the limit is|more than \d+ lines/, 'it is inside the limits')
  t.equal(statusCode, outcome === 'loaded' ? 403 : 200)
}

for (const [name, make] of Object.entries(texts)) t.test(`a file: ${name}`, t => survives(t, { text: make(1) }))
for (const document of Object.keys(documents)) t.test(`an object: ${document}`, t => survives(t, { document }))

const realistic = policyOf(workload({ rules: 100_000, users: 100_000 }))

for (const [format, write] of [['JSON', JSON.stringify], ['YAML', dump]]) {
  t.test(`100,000 rules and users in ${format} load again and again`, async t => {
    const { outcomes } = await underHeap(t, HEAP_MB, { text: write(realistic), reloads: 3 })
    t.strictSame(outcomes, ['loaded', 'loaded', 'loaded'])
  })

  t.test(`in ${format} they are refused while the app holds most of the heap, and load once it lets go`, async t => {
    const { outcomes, statusCode } = await underHeap(t, HEAP_MB, {
      text: write(realistic),
      heldMb: 350,
      thenRelease: true
    })
    t.matchStrict({ outcomes, statusCode }, { outcomes: exactly(NO_ROOM, /^loaded$/), statusCode: 200 })
  })
}

t.test('a slip at the end of such JSON is named, with room taken by the policy in force', async t => {
  const { outcomes } = await underHeap(t, HEAP_MB, { text: JSON.stringify(realistic).slice(0, -1), heldMb: 75 })
  t.matchStrict(outcomes, exactly(/:1:\d+: not valid YAML or JSON: unexpected end/))
})

t.test('an htpasswd file', async t => {
  const lines = Array.from({ length: 1_700_000 }, (_, n) => `${n.toString(36)}:$apr1$s$${'a'.repeat(22)}\n`)
  await refuses(t, HEAP_MB, { htpasswd: fileOf(t, 'htpasswd', lines.join('')) })
})

t.test('a text in PostgreSQL', async t => {
  const postgres = await startPostgres()
  t.teardown(postgres.remove)
  async function pushing (policy) {
    const database = await postgres.database()
    await store(database, { roles: { r: { allow: { method: 'GET', resource: '/a' } } }, users: { ana: 'r' } })
    const insert = `INSERT INTO fastify_authority_revisions VALUES ('default', 2, 1, now(), '', '', ${policy})`
    return { database, onReady: async () => { await sql(database, insert) } }
  }

  await refuses(t, HEAP_MB, await pushing('E\'users:\\n\' || repeat(E\'- a\\n\', 7000000)'), 'too large to parse')
  await refuses(
    t,
    HEAP_MB,
    { ...await pushing('\'# €\' || repeat(\'x\', 60000000)'), heldMb: 400 },
    'too large to fetch'
  )
  const { outcomes } = await underHeap(t, HEAP_MB, await pushing('repeat(\'x\', 101000000)'))
  t.matchStrict(
    outcomes,
    exactly(/default@2: the text has 101000000 bytes; the limit is 100663296/),
    'larger than any file'
  )
})
