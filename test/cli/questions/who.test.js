import t from 'tap'
import { nearestMiss } from '../../../dist/cli/questions/nearest-miss.js'
import { remedies, who } from '../../../dist/cli/questions/who.js'
import { NOW, compiled, computedRefund, engineOf, refundOf, refundUpTo, routesOf } from '../setting.js'

const routes = routesOf([
  'GET,POST /c/:id', 'GET /c/:id/log', 'GET /users/:id', 'GET /menu', 'GET /other',
  ['POST /refund', { checks: [computedRefund] }],
  ['POST /big', { access: 'objects', checks: [refundOf(900)] }],
  ['GET /health', { access: 'public' }], ['GET /me', { access: 'authenticated' }]
], { withHead: true })
const roles = {
  reader: { allow: ['GET /c/*'], deny: ['* /c/audit/*', 'GET /c/$user.rival'] },
  senior: { includes: 'reader' },
  publisher: { allow: ['POST /c/$role.channel'] },
  self: { allow: ['GET /users/$user.id', 'GET /menu'] },
  till: { allow: ['POST /refund'] },
  cashier: { allow: [refundUpTo(500)] },
  boss: { allow: [refundUpTo(1000), 'POST /refund'] },
  banned: { deny: ['* /*'] }
}
const policy = compiled({
  roles,
  everyone: ['self'],
  users: {
    ana: { roles: ['senior'], attributes: { rival: 'x' } },
    ben: [{ role: 'publisher', with: { channel: [1, 2] } }, 'till'],
    cy: ['till', 'cashier'],
    gone: [{ role: 'boss', until: '2026-12-31' }],
    locked: { roles: ['boss'], locked: true },
    out: ['boss', 'banned']
  }
})

const matchOf = line => routes.find(...line.split(' '), {})
const inShort = ({ role, given, needs }) =>
  [role, ...Object.entries(given).map(pair => pair.join('=')), ...needs.map(name => `+${name}`)].join(' ')

t.test('who lists the roles with their conditions, and the users', async t => {
  for (const [line, everyone, roles, users] of [
    ['GET /c/1', false, ['reader', 'senior'], ['ana']],
    ['GET /c/x', false, ['reader', 'senior'], []],
    ['GET /c/audit', false, [], []],
    ['POST /c/2', false, ['publisher $role.channel=2'], ['ben']],
    ['GET /users/cy', false, ['self $user.id=cy'], ['cy']],
    ['POST /refund', false, ['till +REFUND', 'boss'], ['cy']],
    ['POST /big', false, ['boss'], []],
    ['GET /menu', 'authenticated', ['self'], ['ana', 'ben', 'cy', 'gone']],
    ['GET /me', 'authenticated', [], ['ana', 'ben', 'cy', 'gone', 'out']],
    ['GET /health', 'public', [], ['ana', 'ben', 'cy', 'gone', 'locked', 'out']]
  ]) {
    const answer = who(policy, matchOf(line), NOW)
    t.strictSame(
      [answer.everyone, answer.roles.map(inShort), answer.users.map(({ id }) => id)],
      [everyone, roles, users],
      line
    )
  }
  t.strictSame(who(policy, matchOf('POST /big'), Date.parse('2026-06-01')).users.map(({ id }) => id), ['gone'])
})

t.test('who lists a role that only adds values for a computed check', async t => {
  const roles = {
    member: { allow: ['POST /refund', refundUpTo(5)] },
    admin: { allow: [refundUpTo(900)] },
    other: { allow: ['GET /menu'] }
  }
  const found = who(compiled({ roles, everyone: ['member'] }), matchOf('POST /refund'), NOW).roles.map(inShort)
  t.strictSame(found, ['member', 'admin'])
})

t.test('a role would allow a request only if it would for this user', async t => {
  const engine = engineOf(policy)
  const roles = (id, line) => remedies(engine, matchOf(line), engine.subject({ id })).map(inShort)
  t.strictSame(roles('ana', 'POST /c/9'), ['publisher $role.channel=9'])
  t.strictSame(roles('ana', 'GET /users/ben'), [], 'no role changes an id')
  t.strictSame(roles('ana', 'POST /refund'), ['boss'])
  t.strictSame(roles('cy', 'POST /big'), ['boss'])
  t.strictSame(roles('out', 'POST /c/9'), [], 'nor outweighs a deny')
})

t.test('the nearest miss fails in one respect, and says which', async t => {
  const why = (id, line) => nearestMiss(line.split(' ')[0], matchOf(line), engineOf(policy).subject({ id }))?.why
  t.equal(why('ben', 'POST /c/3'), '3 is not $role.channel (1, 2)')
  t.equal(why('ana', 'POST /c/3'), 'it does not cover POST')
  t.equal(why('ana', 'GET /other'), undefined, 'a rule that shares nothing is not near')

  const narrow = engineOf(compiled({ roles: { r: { allow: ['GET /c/1'] } } })).subject({ id: 'x', roles: ['r'] })
  t.equal(nearestMiss('GET', matchOf('GET /c/1/log'), narrow).why, 'it does not cover what lies beneath it')
  t.equal(nearestMiss('GET', matchOf('GET /c/2'), narrow).why, 'it does not cover the segment 2')
})
