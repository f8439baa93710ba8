import t from 'tap'
import { answerTo, guardedApp, ok, rule, send } from '../helpers.js'

const roles = {
  reader: { allow: rule('GET /c/*') },
  censor: { deny: rule('* /c/secret') },
  publisher: { allow: rule('GET /c/$role.channel') },
  editor: { includes: ['publisher'] },
  member: { allow: rule('GET /c/$user.team') },
  banned: { deny: rule('GET /c/$user.ban') },
  left: { includes: ['reader'] },
  right: { includes: ['reader'] },
  both: { includes: ['left', 'right'] },
  'Read Only': {},
  café: { allow: rule('GET /c/menu') }
}

async function channels (t, policy) {
  const app = await guardedApp(t, { policy: { roles, ...policy } })
  app.get('/c/:id', ok)
  await app.ready()
  return Object.assign(app, { reason: (user, id) => app.authority.profile(user).explain('GET', `/c/${id}`).reason })
}

t.test('a user holds the identity\'s roles, the policy\'s and everyone\'s, with all that they include', async t => {
  const app = await channels(t, { everyone: ['censor'], users: { ana: ['both', 'left'] } })
  const { roles } = app.authority.profile({ id: 'ana', roles: ['member'] })
  t.strictSame(roles, ['both', 'left', 'right', 'reader', 'censor', 'member'])
  t.strictSame(
    app.authority.profile('ana').roles,
    ['both', 'left', 'right', 'reader', 'censor'],
    'the identity\'s roles are not kept'
  )
  t.strictSame(app.authority.profile({ id: 'stranger', roles: null }).roles, ['censor'])
  t.strictSame([app.reason('ana', 1), app.reason('ana', 'secret')], ['allowed', 'denied'])
})

t.test('with belongs to its one assignment and reaches included roles', async t => {
  const app = await channels(t, {
    users: {
      ana: [{ role: 'editor', with: { channel: [1, 2] } }],
      ben: ['publisher', { role: 'censor', with: { channel: 1 } }]
    }
  })
  t.strictSame([1, 2, 3].map(id => app.reason('ana', id)), ['allowed', 'allowed', 'no-resource'])
  t.equal(app.reason('ben', 1), 'no-resource')
  const found = [5, 6].map(id => app.reason({ id: 'cy', roles: [{ role: 'publisher', with: { channel: 5 } }] }, id))
  t.strictSame(found, ['allowed', 'no-resource'])
})

t.test('the policy\'s attributes win over the identity\'s, and all are literal', async t => {
  const app = await channels(t, { everyone: ['member'], users: { ana: { attributes: { team: 'red' } } } })
  const reasons = (id, team) => ['red', 'blue'].map(channel => app.reason({ id, attributes: { team } }, channel))
  t.strictSame(reasons('ana', 'blue'), ['allowed', 'no-resource'])
  t.strictSame(reasons('ben', 'blue'), ['no-resource', 'allowed'])
  t.strictSame(reasons('ben', '*'), ['no-resource', 'no-resource'])
  t.equal(app.reason({ id: 'ben', attributes: { team: ['red', 7] } }, 7), 'allowed')
})

t.test('a missing or unusable variable allows nothing and denies anything', async t => {
  const app = await channels(t, {})
  for (const attributes of [
    undefined,
    null,
    {},
    { team: null, ban: null },
    { team: true, ban: true },
    { team: ['true', {}], ban: ['x', NaN] },
    Object.create({ team: 'true', ban: 'x' })
  ]) {
    t.equal(app.reason({ id: 'ana', roles: ['member'], attributes }, 'true'), 'no-resource')
    t.equal(app.reason({ id: 'ana', roles: ['reader', 'banned'], attributes }, 'true'), 'denied')
  }
  const found = app.reason({ id: 'ana', roles: ['reader', 'banned'], attributes: { ban: [] } }, 1)
  t.equal(found, 'allowed', 'an empty list is not missing')
})

t.test('an assignment starts and ends on the millisecond, with no reload, whichever way the clock moves', async t => {
  const period = { from: '2027-01-01', until: '2027-03-31' }
  const app = await channels(t, {
    users: { ana: [{ role: 'reader', ...period }], ben: ['reader', { role: 'censor', ...period }] }
  })
  const carried = { id: 'cy', roles: [{ role: 'reader', ...period }] }
  let now
  t.capture(Date, 'now', () => Date.parse(now))
  const times = [
    ['2026-12-31T23:59:59.999Z', false], ['2027-01-01T00:00:00Z', true], ['2027-03-31T23:59:59.999Z', true],
    ['2027-04-01T00:00:00Z', false], ['2027-02-01', true], ['2020-01-01', false]
  ]
  for (const [time, inForce] of times) {
    now = time
    t.strictSame(
      [app.reason('ana', 1), app.reason(carried, 1), app.reason('ben', 'secret')],
      inForce ? ['allowed', 'allowed', 'denied'] : ['expired', 'expired', 'allowed'],
      time
    )
  }
})

t.test('expired is the reason only where the lapsed role would have allowed it', async t => {
  const app = await channels(t, { users: { ana: [{ role: 'censor', until: '2001-01-01' }] } })
  t.strictSame([app.reason('ana', 1), app.reason('ana', 'secret')], ['no-resource', 'no-resource'])
})

t.test('a locked user looks like no user, and holds nothing', async t => {
  const app = await channels(t, { users: { ana: { roles: ['reader'], locked: true } } })
  const outside = ({ statusCode, body, headers }) => ({ statusCode, body, headers: { ...headers, date: '' } })
  t.strictSame(outside(await send(app, 'GET /c/1', 'ana')), outside(await send(app, 'GET /c/1')))
  t.strictSame([app.reason('ana', 1), app.authority.profile('ana').roles], ['locked', []])
})

t.test('an id that is a listed one but for composition is let in as neither', async t => {
  const app = await channels(t, { everyone: ['reader'], users: { josé: ['censor'] } })
  t.equal(await answerTo(app, 'GET /c/secret', 'jose\u0301'), '401')
  t.equal(await answerTo(app, 'GET /c/secret', 'rene\u0301'), '200')
  const found = app.reason({ id: 'x', roles: ['cafe\u0301'] }, 'menu')
  t.equal(found, 'allowed', 'a role name is found however it is composed')
})

t.test('a role that the policy lacks is ignored and logged once, up to a bound', async t => {
  const app = await channels(t, {})
  const warned = () => app.logs.filter(line => line.role !== undefined).map(line => line.role)
  for (let turn = 0; turn < 2; turn++) {
    t.equal(await answerTo(app, 'GET /c/1', { id: 'ana', roles: ['ghost', { role: 'ghost' }, 'reader'] }), '200')
  }
  t.strictSame(warned(), ['ghost'])
  for (let index = 0; index < 1500; index++) app.reason({ id: 'ana', roles: [`ghost${index}`] }, 1)
  t.equal(warned().length, 1000)
})

t.test('malformed roles are a fault, since skipping one would skip its deny rules', async t => {
  const app = await channels(t, { everyone: ['reader'] })
  const causes = [
    [{ censor: true }, '"roles" must be an array'],
    ...[
      'reader censor', 'reader,censor', 'reader;censor', 'reader|censor', '[censor]', '"censor"', ' censor'
    ].map(text => [text, 'may be a list']),
    ...['reader,censor', 'reader, censor', '{reader,censor}', '["censor"]', 'censor|cafe\u0301', 'Read Only,censor', '{"Read Only"}'].flatMap(role => [
      [['left', role], 'may be a list of roles'], [[{ role, with: { org: 1 } }], 'may be a list of roles']
    ]),
    ...['reader censor', 'censor  '].map(role => [[{ role }], 'give each role as an item of its own']),
    [[{ role: 'publisher', channelId: 1 }], /unknown key "channelId".* under "with"/],
    [[{ role: 'reader', until: new Date(NaN).toString() }], '"Invalid Date" is not a date'],
    [[7], 'each role must be a name'],
    [[{ name: 'censor' }], 'each role must be a name'],
    [[{ role: 'reader', untill: '2001-01-01' }], 'unknown key "untill"'],
    [[{ role: 'reader', until: '03/04/2027' }], '"03/04/2027"'],
    [Array(10_001).fill('reader'), 'at most 10000']
  ]
  for (const [roles, message] of causes) {
    await t.rejects(async () => app.reason({ id: 'ana', roles }, 1), {
      code: 'FST_AUTHORITY_INVALID_IDENTITY',
      message
    })
    t.equal(await answerTo(app, 'GET /c/1', { id: 'ana', roles }), '500')
  }
})

t.test('among many assignments, the one that covers the resource is found', async t => {
  const app = await guardedApp(t, {
    policy: {
      roles: {
        pair: { allow: rule('GET /o/$role.org/$role.team') },
        reader: { allow: rule('GET /o/*') },
        barred: { deny: rule('GET /o/$role.org/$role.team') }
      }
    }
  })
  app.get('/o/:org/:team', ok)
  const held = (role, pairs) => pairs.map(([org, team]) => ({ role, with: { org, ...team && { team } } }))

  const crossed = { id: 'ana', roles: held('pair', [['a', 'x'], ['b', 'y'], ['a', 'y'], ['c', 'z']]) }
  t.equal(await answerTo(app, 'GET /o/a/y', crossed), '200', 'though an earlier one has each of its values')
  t.equal(await answerTo(app, 'GET /o/b/x', crossed), '403')

  // Where its team is missing, the deny covers every team of that organisation.
  const pairs = [['a', 'x'], ['a', 'z'], ['a', 'w'], ['b', 'y'], ['a']]
  const barred = { id: 'ben', roles: ['reader', ...held('barred', pairs)] }
  t.equal(await answerTo(app, 'GET /o/a/y', barred), '403', 'though only another one names that team')
  t.equal(await answerTo(app, 'GET /o/c/y', barred), '200')
})

t.test('a name with separators is ignored unless each of its parts is a role', async t => {
  const app = await channels(t, {})
  for (const role of ['cn=a,ou=b', 'censor,stranger', ',']) {
    t.equal(app.reason({ id: 'ana', roles: ['reader', role, { role }] }, 'secret'), 'allowed', role)
  }
  t.equal(app.reason({ id: 'ana', roles: ['reader', 'reader censor'] }, 'secret'), 'allowed', 'a group may have a space')
  t.throws(() => app.reason({ id: 'ana', limitedTo: [{ role: 'reader,censor' }] }, 1), /in "limitedTo" names no role/)
})

t.test('"from" and "until" may be null or a Date, as a database gives them', async t => {
  const app = await channels(t, {})
  const [past, future] = [-60_000, 60_000].map(offset => new Date(Date.now() + offset))
  for (const [period, reason] of [
    [{ from: null, until: null }, 'allowed'], [{ from: past, until: future }, 'allowed'],
    [{ from: null, until: past }, 'expired'], [{ from: future, until: null }, 'expired']
  ]) {
    const held = [{ role: 'reader', ...period }]
    t.equal(app.reason({ id: 'ana', roles: held }, 1), reason, JSON.stringify(period))
    t.equal(app.reason({ id: 'ana', roles: ['reader'], limitedTo: held }, 1), reason)
  }
  for (const until of [new Date(NaN), 0, false, '']) {
    t.throws(() => app.reason({ id: 'ana', roles: [{ role: 'reader', until }] }, 1), { code: 'FST_AUTHORITY_INVALID_IDENTITY' })
  }
})
