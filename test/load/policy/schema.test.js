// Needs its own process: its app closes with the root test.
import { createRequire } from 'node:module'
import fc from 'fast-check'
import Fastify from 'fastify'
import { CORE_SCHEMA, load } from 'js-yaml'
import t from 'tap'
import { Faults } from '../../../dist/load/text/faults.js'
import { policySchema } from '../../../dist/load/policy/policy-schema.js'
import { checkShape } from '../../../dist/load/text/shape.js'
import { readYaml } from '../../../dist/load/text/yaml.js'
import { SAMPLE } from './read.js'

const shipped = createRequire(import.meta.url)('fastify-authority/policy.schema.json')

// Fastify's own Ajv, told to change nothing.
const app = Fastify({ ajv: { customOptions: { coerceTypes: false, removeAdditional: false, allowUnionTypes: true } } })
app.post('/', { schema: { body: { type: 'object' } } }, () => {})
await app.ready()
t.teardown(() => app.close())
const validate = app.validatorCompiler({ schema: shipped })

function readerAccepts (document) {
  const faults = new Faults('p')
  try {
    checkShape(policySchema, readYaml(JSON.stringify(document), faults), faults)
    faults.throwIfAny()
    return true
  } catch (error) {
    if (error.code !== 'FST_AUTHORITY_INVALID_POLICY') throw error
    return false
  }
}

/** Every `[holder, key]` in a document. */
const slotsOf = holder => typeof holder === 'object' && holder !== null
  ? Object.keys(holder).flatMap(key => [[holder, key], ...slotsOf(holder[key])])
  : []

t.test('the shipped schema is the reader\'s, and takes a whole policy', async t => {
  t.strictSame(shipped, policySchema)
  t.ok(validate(load(SAMPLE, { schema: CORE_SCHEMA })))
})

t.test('a validator and the reader agree on the shape of changed policies', async t => {
  const sample = JSON.stringify(load(SAMPLE, { schema: CORE_SCHEMA }))
  const slots = slotsOf(JSON.parse(sample))
  const key = fc.constantFrom('other', ...slots.map(([, name]) => name))
  const value = fc.oneof(
    fc.constantFrom(
      null,
      true,
      1,
      2.5,
      '',
      'get',
      'FETCH',
      'GET\n',
      '/'.padEnd(2049, 'a'),
      [],
      {},
      [[]],
      [null],
      undefined
    ),
    fc.constantFrom(...slots.map(([holder, name]) => holder[name]))
  )
  const cases = fc.sample(
    fc.tuple(fc.nat(slots.length - 1), fc.option(key, { freq: 2 }), value),
    { seed: 3, numRuns: 2000 }
  )
  const verdicts = cases.map(([index, otherKey, changed]) => {
    const document = JSON.parse(sample)
    const [holder, name] = slotsOf(document)[index]
    holder[otherKey ?? name] = changed
    const saved = JSON.parse(JSON.stringify(document))
    return { saved, validator: validate(saved), reader: readerAccepts(saved) }
  })
  t.strictSame(verdicts.find(({ validator, reader }) => validator !== reader), undefined)
  for (const verdict of [true, false]) {
    t.ok(verdicts.filter(({ reader }) => reader === verdict).length > 200, `many are ${verdict}`)
  }
})
