import fc from 'fast-check'
import { CORE_SCHEMA, load } from 'js-yaml'
import t from 'tap'
import { Faults } from '../../../dist/load/text/faults.js'
import { readYaml } from '../../../dist/load/text/yaml.js'
import { exactly } from '../../helpers.js'
import { SAMPLE, faultsOf } from './read.js'

// `SEED=7 SCALE=50 node FILE` tries other cases, and more of them.
const { SEED = 1, SCALE = 1 } = process.env

function valueOf ({ kind, value, items, keys, values }) {
  if (kind === 'scalar') return value
  if (kind === 'list') return items.map(valueOf)
  return Object.fromEntries(keys.map(({ text }, index) => [text, valueOf(values[index])]))
}

function read (text) {
  const faults = new Faults('p')
  const root = readYaml(text, faults)
  faults.throwIfAny()
  return valueOf(root)
}

function parsed (text) {
  try {
    return JSON.stringify(JSON.parse(text)).normalize('NFC')
  } catch {
    return undefined
  }
}

t.test('JSON is read as JSON.parse reads it, however it is laid out', async t => {
  const piece = fc.constantFrom(
    ...'{}[],:"\\ \t\n\r#*&!-.+e01a\x7f\x85\uffff€😀', '\ud800', '', '\\n', '\\/', '\\ud800', '\\u200b', '"<<":{},',
    'null', 'true', '-0', '\n---\n', '"description":'
  )
  const inside = fc.string({ unit: piece, maxLength: 3 })
  const space = fc.string({ unit: fc.constantFrom(...' \t\n\r'), maxLength: 3 })
  const sample = load(SAMPLE, { schema: CORE_SCHEMA })
  const texts = fc.oneof(
    fc.constantFrom(0, 1, '\t').map(indent => JSON.stringify(sample, null, indent)),
    fc.json({ maxDepth: 3 }).map(json => `{"a":${json}}`),
    inside.map(text => `{"${text}":[1,"${text}"]}`),
    fc.array(space, { minLength: 9, maxLength: 9 }).map(spaces => {
      return ['{', '"a"', ':', '[', '1', ',', '"b"', ']', '}'].map((token, at) => token + spaces[at]).join('')
    }),
    fc.constant(`{"${'k'.repeat(2000)}":1}`)
  )
  const valid = fc.sample(texts, { seed: Number(SEED), numRuns: 2000 * SCALE }).filter(parsed)
  t.ok(valid.length > 1000)
  t.strictSame(valid.filter(text => JSON.stringify(read(text)) !== parsed(text)), [])
})

t.test('faults in JSON have their line and column', async t => {
  t.strictSame(faultsOf('{\n\t"roles": {},\n\t"everyone": ["a"],\n\t"roles": {}\n}'), [
    'p:3:15: unknown role "a"',
    'p:4:2: the key "roles" is given twice, first at p:2:2; join the two'
  ])
  t.matchStrict(faultsOf(`{"roles":${'['.repeat(40)}${']'.repeat(40)}}`), exactly(/^p:1:\d+: .*nesting exceeded/))
})
