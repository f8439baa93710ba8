import fc from 'fast-check'
import { CORE_SCHEMA, load } from 'js-yaml'
import t from 'tap'
import { Faults } from '../../dist/policy/faults.js'
import { readJson } from '../../dist/policy/json.js'
import { readYaml } from '../../dist/policy/yaml.js'
import { SAMPLE, faultsOf } from './read.js'

// `SEED=7 SCALE=50 node FILE` tries other cases, and more of them.
const { SEED = 1, SCALE = 1 } = process.env

const plain = ({ kind, at, text, value, bare, items, keys, values }) =>
  ({ kind, at, text, value, bare, items: items?.map(plain), keys: keys?.map(plain), values: values?.map(plain) })

/** The YAML reader's tree. A comment at the end moves no place, and keeps the text from the short cut. */
function treeAsYaml (text) {
  const faults = new Faults('p')
  const root = readYaml(`${text}\n#`, faults)
  faults.throwIfAny()
  return root
}

t.test('what the short cut takes, the YAML reader takes too, as the same tree', async t => {
  const piece = fc.constantFrom(
    ...'{}[],:"\\ \t\n\r#*&!-.+e01a\0\x7f\x85\u00a0\u0301\u200b\u2028\ufeff\uffff€😀', '\ud800', '', '\\n', '\\/', '\\x41', '\\u0301',
    '\\ud800', '"<<":{},', 'null', 'Null', 'true', '1e999', '-0', '\n---\n', '"description":'
  )
  const inside = fc.string({ unit: piece, maxLength: 3 })
  const whole = fc.oneof(
    fc.constantFrom(0, 1, '\t').map(indent => JSON.stringify(load(SAMPLE, { schema: CORE_SCHEMA }), null, indent)),
    fc.json({ maxDepth: 3, stringUnit: 'binary' }).map(json => `{"a":${json}}`),
    inside.map(text => `{"${text}":[1,"${text}"]}`),
    inside.map(text => `{"a"${text}:${text}1${text}}${text}`)
  )
  const cases = fc.sample(fc.tuple(whole, fc.nat(), fc.nat(1), piece, fc.boolean()), { seed: Number(SEED), numRuns: 3000 * SCALE })
  let taken = 0
  const differing = cases.map(([text, place, cut, added, isEdited]) => {
    const at = place % text.length
    return isEdited ? text.slice(0, at) + added + text.slice(at + cut) : text
  }).find(text => {
    const root = readJson(text, new Faults('p'))
    if (root === undefined) return false
    taken++
    return JSON.stringify(plain(root)) !== JSON.stringify(plain(treeAsYaml(text)))
  })
  t.equal(differing, undefined)
  t.ok(taken > cases.length / 3 && taken < cases.length * 0.9, 'many are taken, and many left')
})

t.test('faults in JSON have their line and column', async t => {
  t.strictSame(faultsOf('{\n\t"roles": {},\n\t"everyone": ["a"],\n\t"roles": {}\n}'), [
    'p:3:15: unknown role "a"',
    'p:4:2: the key "roles" is given twice, first at p:2:2; join the two'
  ])
  t.match(faultsOf(`{"roles":${'['.repeat(40)}${']'.repeat(40)}}`), [/^p:1:\d+: .*nesting exceeded/])
})

t.test('a bug in the short cut is not passed over', async t => {
  t.throws(() => readJson('{}', { count () { throw new RangeError('bug') } }), RangeError)
})
