import t from 'tap'
import { compilePolicy } from '../../../dist/load/policy/compile.js'
import { readTime } from '../../../dist/guard/rules/time.js'
import { NO_BINDINGS } from '../../../dist/guard/rules/variable.js'
import { exactly } from '../../helpers.js'
import { SAMPLE, compile, faultsOf, meaningOf } from './read.js'

const meaning = written => meaningOf(compile(written))
const startOf = text => new Date(readTime(text, 'from')).toISOString()

t.test('a date with one meaning is taken, however it is written', async t => {
  const spellings = [
    '2027/03/31', '2027.03.31', '2027-3-31', '20270331', '31.03.2027', '31/3/2027', '31-03-2027', '03/31/2027',
    '31 March 2027', '31-MAR-2027', 'March 31, 2027', 'Mar 31 2027'
  ]
  for (const date of spellings) t.strictSame(meaning(SAMPLE.replace('2027-03-31', date)), meaning(SAMPLE), date)
  t.equal(startOf('4/04/2027'), '2027-04-04T00:00:00.000Z')
  t.equal(startOf('2027/04/03'), '2027-04-03T00:00:00.000Z')
})

t.test('so is a time with its zone', async t => {
  const spellings = [
    '2027-03-31t08:30z', '2027-03-31 08:30:00 UTC', '2027/03/31 8:30 GMT',
    '2027-03-31T09:30+0100', '2027-03-31 10:30:00+02',
    '2027-03-31 03:00:00 -05:30', '31 Mar 2027 08:30Z'
  ]
  for (const time of spellings) t.equal(startOf(time), '2027-03-31T08:30:00.000Z', time)
})

t.test('a date with two meanings, or none, is refused', async t => {
  const refused = [
    [/may be 2027-04-03 or 2027-03-04/, '03.04.2027', '3-4-2027', '03/04/2027 10:00Z'],
    [
      /not a date that we can be sure of/, '27-03-31', '2027-03/31', '2027-03', '1806451200', '31 Marz 2027',
      '1 Ju 2027', '2027-03-31 5:00 PM', '2027-03-31 17:00 CST', '2027-03-31 17:00 GMT+1', ''
    ],
    [/no such date/, '2027/31/03', '31/31/2027', '31032027', '01022027', '0/13/2027', '31 April 2027', '2027-03-31 25:00Z', '2027-03-31 17:00+99'],
    [/no time zone/, '2027/03/31 17:00', '31.03.2027 17:00:00']
  ]
  for (const [fault, ...texts] of refused) {
    for (const text of texts) t.throws(() => readTime(text, 'until'), fault, text)
  }
})

t.test('the version and a lock may be text', async t => {
  for (const version of ['"1"', '\'1.0\'', '1.0']) t.strictSame(faultsOf(`version: ${version}\nroles: {}`), [], version)
  const isLocked = written => compile(SAMPLE.replace('locked: true', `locked: ${written}`)).users.get('ben').locked
  const found = ['"true"', 'TRUE', 'yes', 'Yes', '"false"', 'False', 'no', 'NO'].map(isLocked)
  t.strictSame(found, [true, true, true, true, false, false, false, false])
})

t.test('a key may be left empty, unless it would have refused something', async t => {
  const empty = 'roles:\n  r:\n    description:\n    allow:\nusers:\n  ana:\n    roles:\n    attributes:\n  ben:\n    - role: r\n      with:\n'
  t.strictSame(
    meaning(empty),
    meaning({ roles: { r: {} }, users: { ana: { attributes: {} }, ben: [{ role: 'r', with: {} }] } })
  )
  t.strictSame(meaning('roles: {}\nusers:\n'), meaning('roles: {}'))
  for (const written of ['roles:', 'roles: { r: { includes: } }', 'roles: {}\neveryone:']) {
    t.matchStrict(faultsOf(written), exactly(/^p:\d:\d+: has no value/), written)
  }
})

t.test('a number or a boolean may stand in quotes, and means what it does without the app', async t => {
  const objects = [{ name: 'O', fields: { size: { type: 'integer' }, paid: { type: 'boolean' } } }]
  const fieldsOf = (fields, known) => compilePolicy(
    { document: { roles: { r: { allow: { object: 'O', fields } } } } },
    known
  ).roles.get('r').objectRules[0].fields
  for (const known of [objects, undefined]) {
    const fields = fieldsOf({ size: ['0', '5'], paid: 'false' }, known)
    t.strictSame([0, 5, 6].map(size => fields.get('size').covers(size, NO_BINDINGS)), [true, true, false])
    t.strictSame([false, true].map(paid => fields.get('paid').covers(paid, NO_BINDINGS)), [true, false])
  }
  for (const size of ['007', '1,000', '1.000', '1.5', 'NaN', 'true', '']) {
    t.throws(() => fieldsOf({ size, paid: true }, objects), /does not fit/, size)
  }
})
