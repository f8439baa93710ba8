import t from 'tap'
import { exactly } from '../../helpers.js'
import { answer, arrival, learn, logOf, pay, report, traffic } from './logs.js'

const exact = (...requests) => learn(traffic(...requests))
const general = (...requests) => learn(traffic(...requests), { generalise: true })
const byRole = (...requests) => learn(traffic(...requests), { generalise: true, byRole: true })

t.test('what the app both served and refused a user gets no rule', async t => {
  const { given, remarks, counts } = exact('ana GET /o/1 200', 'ana GET /o/1 403', 'ben GET /o/1 200')
  t.strictSame(given, { ben: ['GET /o/1'] })
  t.matchStrict(
    remarks,
    exactly({ text: /refused it with 403/ }, { text: /a rule for it would cover a request that the app refused/ })
  )
  t.hasStrict(counts, { learnt: 1, unlearnt: 2 })
  const found = exact('ana GET /o/1 200', 'ana GET /o/1 500').given
  t.strictSame(found, { ana: ['GET /o/1'] }, 'a failure takes nothing away')
})

t.test('GET is not granted where HEAD was refused', async t => {
  const { given } = exact('ana GET /o/1 200', 'ana HEAD /o/1 403', 'ben HEAD /o/1 200', 'ben GET /o/1 403')
  t.strictSame(given, { ben: ['HEAD /o/1'] })
})

t.test('a pattern that covers a refused request gives way to the values that were served', async t => {
  const { given, notes } = general('ana PUT /o/1 200', 'ana PUT /o/2 403', 'ben PUT /o/2 200', 'ana GET /o/1 200')
  t.strictSame(given, { ana: ['GET /o/:id', 'PUT /o/1'], ben: ['PUT /o/2'] })
  t.matchStrict(notes, exactly('A pattern for "PUT /o/:id" would cover some values, which the app refused.'))
  const beside = general('ana GET /o/1 200', 'ben GET /o/all 403')
  t.strictSame(beside.given, { ana: ['GET /o/1'] }, 'on a route beside it too')
  t.matchStrict(beside.notes, exactly('would cover "GET /o/all"'))
  const found = general('ana GET /o/1 200', 'ben GET /o/1 403').given
  t.strictSame(found, { ana: ['GET /o/:id'] }, 'but not for one who was only ever refused')
  t.strictSame(
    general('ana GET /1 200', 'ana GET / 403', 'ana GET /1/a 403').given,
    { ana: ['GET /:id'] },
    'nor for paths of other lengths'
  )
})

t.test('a pattern that opens a route which only others were served gets a note', async t => {
  const note = 'The pattern for "GET /o/:id" also opens "GET /o/all" to some who were never served it.'
  t.strictSame(general('ana GET /o/1 200', 'ben GET /o/all 200').notes, [note])
  t.strictSame(byRole('1:clerk GET /o/1 200', '2:admin GET /o/all 200').notes, [note])
  t.strictSame(general('ana GET /o/1 200', 'ana GET /o/all 200').notes, [])
})

t.test('no more than 100 values stand in for a pattern', async t => {
  const { given, remarks } = general(
    'ana GET /o/0 403',
    ...Array.from({ length: 103 }, (_, index) => `ana GET /o/${index + 1} 200`)
  )
  t.equal(given.ana.length, 100)
  t.matchStrict(remarks[1], { text: /only 100 values are listed/, requests: 3 })
})

t.test('a refusal of new values costs only those values', async t => {
  const { given } = exact(['ana POST /pay 200', pay({ amount: 5 })], ['ana POST /pay 403', pay({ amount: 900 })])
  t.strictSame(given, { ana: ['POST /pay', '{"amount":5}'] })
  const found = exact(['ana POST /pay 200', pay({ amount: 5 })], 'ana POST /pay 403').given
  t.strictSame(found, { ana: ['{"amount":5}'] }, 'with no values, the route is refused')
})

t.test('an object rule is withheld wherever it would pass a refused check', async t => {
  const after = (served, refused) => exact(['ana POST /a 200', served], ['ana POST /b 403', refused]).given.ana.slice(1)
  const found = after(pay({ amount: 5, to: 'a' }), pay({ to: 'a' }, ['amount']))
  t.strictSame(found, [], 'an unchecked field passes any rule')
  t.strictSame(after(pay({ to: '7' }), pay({ to: 7 })), [], 'text covers its number')
  t.strictSame(after(pay({ to: true }), pay({ to: 'true' })), [])
  t.strictSame(after(pay({ to: null }), pay({ to: 'null' })), ['{"to":null}'])
  t.strictSame(after(pay({}, ['to']), pay({ to: 'unchecked' })), ['{"to":"$role.unchecked"}'])
})

t.test('rules go to the roles that came, and only the unexplained are listed', async t => {
  t.strictSame(byRole('1:clerk GET /o/1 200', '2:clerk GET /o/2 200', '3:clerk GET /p 200', '4 GET /p 200').given,
    { 'role clerk': ['GET /o/:id', 'GET /p'], 4: ['GET /p'] })
  t.strictSame(general('1:clerk GET /p 200').given, { 1: ['GET /p'] }, 'only when asked')
})

t.test('a role gets nothing that one of its holders was refused', async t => {
  t.strictSame(byRole('1:staff GET /p 200', '2:staff GET /p 403').given, { 1: ['GET /p'] })
  t.strictSame(byRole('1:staff,admin GET /p 200', '2:staff GET /p 403').given, { 'role admin': ['GET /p'] })
  const { given } = byRole('1:staff GET /p 403', '1:boss GET /p 200')
  t.strictSame(given, { 'role boss': ['GET /p'] }, 'the roles at the time count')
  const found = byRole(['1:clerk POST /p 200', pay({ to: 'a' })], ['2:clerk POST /p 403', pay({ to: 'b' })]).given
  t.strictSame(found, { 1: ['POST /p', '{"to":"a"}'] })

  const denied = report('2:staff', 'GET', '/p')
  Object.assign(denied, { authorityMissing: [] }).authority.reason = 'denied'
  t.strictSame(
    learn([...traffic('1:staff GET /p 200'), ...logOf(arrival, denied, answer(403))], { byRole: true }).given,
    { 1: ['GET /p'] },
    'under a deny rule too'
  )
})

t.test('where the app checks for an owner, no role gets one owner\'s values', async t => {
  const { given } = byRole(
    '1:author PUT /o/1 200',
    '2:author PUT /o/2 200',
    '3:author PUT /o/3 403',
    '4:admin PUT /o/3 200'
  )
  t.strictSame(given,
    { 'role admin': ['PUT /o/:id'], 1: ['PUT /o/1'], 2: ['PUT /o/2'] })
  const found = byRole('1:reader GET /o/1 200', '2:reader GET /o/1 200', '2:reader GET /o/2 403').given
  t.strictSame(found, { 'role reader': ['GET /o/1'] }, 'unless all its holders were served them')
})

t.test('of several roles, the one that opens least gets the rule', async t => {
  t.strictSame(byRole('1:admin,staff DELETE /p 200', '1:admin,staff GET /p 200', '2:staff GET /p 200').given,
    { 'role admin': ['DELETE /p'], 'role staff': ['GET /p'] })
  const { given } = byRole('1:admin,staff DELETE /p 200', '2:staff GET /p 404')
  t.strictSame(given, { 'role admin': ['DELETE /p'] }, 'anyone who was seen counts as a holder')
  t.matchStrict(byRole('1:admin,staff DELETE /p 200'), {
    given: { 1: exactly('DELETE /p') },
    rules: { length: 1 },
    notes: exactly(/which of the roles "admin", "staff"/)
  })
})

t.test('a line with no roles gives a role nothing, and its refusal counts against all', async t => {
  const { given, notes } = byRole('1:? GET /a 200', '2:clerk GET /b 200', '3:? GET /b 403', '2:clerk GET /c 200')
  t.strictSame(given, { 'role clerk': ['GET /c'], 1: ['GET /a'], 2: ['GET /b'] })
  t.matchStrict(notes, exactly(/no "authorityRoles" for 2 requests/))
})

t.test('a role\'s name stays text', async t => {
  const names = ['__proto__', '007', 'null', '<<', '/eng/ops team', 'a\n#b', '*', 'caf\u00e9']
  const { policy, given } = byRole(
    ...names.map((name, user) => `${user}:${name.normalize('NFD').replace(' ', '\t')} GET /p 200`),
    `long:${'é'.repeat(200)},all GET /p 200`,
    'other:all GET /q 404'
  )
  const found = [...policy.roles.keys()].filter(name => !name.startsWith('learnt-')).sort()
  t.strictSame(found, names.map(name => name.replace(' ', '\t')).sort())
  t.strictSame(given.long, ['GET /p'], 'one that a policy cannot spell does not pass its rights to a wider role')
})
