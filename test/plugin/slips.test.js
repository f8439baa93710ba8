// What is valid but probably not meant: the guard refuses where it must, and says what to write.
import t from 'tap'
import Type from 'typebox'
import { defineAuthObject } from 'fastify-authority'
import { formMeantBy } from '../../dist/load/policy/lookalikes.js'
import { answerTo, exactly, guardedApp, ok, policyOf } from '../helpers.js'

const warningsOf = async app => (await app.ready()).logs.filter(({ level }) => level === 40)

t.test('an id that differs from a locked user\'s only in letter case is locked too', async t => {
  const users = {
    'sam.roe@example.org': { locked: true },
    KIM: ['role'],
    Kim: { locked: true },
    kIm: ['role'],
    lee: ['role'],
    Lee: { locked: true },
    Ana: ['role'],
    ben: ['role']
  }
  const app = await guardedApp(t, { policy: { ...policyOf(['GET /a']), users } })
  app.get('/a', ok)
  const answerFor = id => answerTo(app, 'GET /a', { id, roles: ['role'] })
  for (const id of ['Sam.Roe@example.org', 'kim', 'LEE']) t.equal(await answerFor(id), '401', id)
  for (const id of ['KIM', 'lee', 'sam.row@example.org']) t.equal(await answerFor(id), '200', id)

  for (const id of ['ana', 'ana', 'BEN']) t.equal(await answerTo(app, 'GET /a', id), '403', `${id} is a stranger`)
  const found = (await warningsOf(app)).map(({ user, listed }) => [user, listed])
  t.strictSame(found, [['ana', 'Ana'], ['BEN', 'ben']], 'and one warning names both')
})

t.test('a value that reads as an operator stays text, and loading warns of it', async t => {
  const Job = defineAuthObject('JOB', { job: Type.String() })
  const policy = policyOf(
    [Job.rule({ job: '*' }), 'GET /*'],
    [Job.rule({ job: ['!internal', '!test*', 'plain', 'plain*'] }), 'GET /!internal']
  )
  const app = await guardedApp(t, { objects: [Job], policy })
  app.get('/*', ok)
  const [warning, another] = await warningsOf(app)
  t.strictSame(['customer', '!internal'].map(job => app.authority.profile('ana').can(Job, { job })), [true, false])
  t.matchStrict(warning.values, exactly(
    { place: 'policy.roles.role.deny[1]', message: 'the "!" in "/!internal" is text' },
    {
      place: 'policy.roles.role.deny[0]',
      message: '"!internal" in the field "job" is text, not an operator; if the operator is meant, write { not: internal }'
    },
    { message: 'write { not: test* }' }
  ))
  t.strictSame([warning.values.length, another], [3, undefined])

  policy.roles.role.deny = [Job.rule({ job: Array.from({ length: 50 }, (_, index) => `!${index}`) })]
  await app.authority.reload()
  const count = app.logs.findLast(({ level }) => level === 40).values.length
  t.equal(count, 20, 'on a reload too, in one line of bounded size')
})

t.test('each such value has a form to write, and ordinary text has none', async t => {
  for (const [text, form] of Object.entries({
    '!=a': '{ not: a }',
    '<> a': '{ not: a }',
    'NOT a b': '{ not: "a b" }',
    '<5': '{ below: 5 }',
    '<= 5': '{ to: 5 }',
    '>5': '{ above: 5 }',
    '>=$user.limit': '{ from: $user.limit }',
    '1..9': '{ from: 1, to: 9 }',
    'a or b': '[a, b]',
    'a || b': '[a, b]',
    '^EU': 'a list of values, or a prefix such as \'EU*\'',
    'EU.*': undefined
  })) t.equal(formMeantBy(text), form, text)
  t.strictSame(['!', 'nothing', 'a!', '<b>', 'auth0|123', '1.5', '/a/b', 'a-b'].filter(formMeantBy), [])
})

t.test('$now and SQL\'s names of the time stay text, with a warning that says what to write', async t => {
  const Row = defineAuthObject('ROW', { at: Type.String() })
  async function warnedOf (at) {
    const app = await guardedApp(t, { objects: [Row], policy: policyOf([Row.rule({ at })]) })
    return (await warningsOf(app)).flatMap(({ values }) => values).map(({ message }) => message)
  }
  for (const text of [
    '$now', '$today - 1', 'now()', 'NOW() - interval \'1 day\'', 'CURRENT_DATE', 'datetime(\'now\')'
  ]) {
    for (const at of [text, { below: text }, { not: { above: text } }]) {
      t.match((await warnedOf(at))[0], /is text, not an operator.*compute a field such as an age/, JSON.stringify(at))
    }
  }
  t.equal((await warnedOf({ to: 'today' })).length, 1)
  t.strictSame(await warnedOf(['today', '$5', 'nowhere', 'current_account', { from: '2027-01-01', to: 'z' }]), [])
})

t.test('a range that compares text with a variable, and a number past 2^53, get a warning at start-up', async t => {
  async function warnedOf (schema, value) {
    const Row = defineAuthObject('ROW', { value: schema })
    const app = await guardedApp(t, { objects: [Row], policy: policyOf([Row.rule({ value })]) })
    return (await warningsOf(app)).map(({ msg }) => msg).join()
  }
  const upToLimit = { to: '$user.limit' }
  const ofText = /^policy.roles.role.allow\[0\]: the range in the field "value" compares text.*make the field a number/
  t.match(await warnedOf(Type.String(), upToLimit), ofText)
  t.match(await warnedOf(Type.Union([Type.String(), Type.Null()]), { not: upToLimit }), ofText)
  t.equal(await warnedOf(Type.Number(), upToLimit), '')
  t.equal(await warnedOf(Type.String({ format: 'date-time' }), upToLimit), '')
  t.equal(await warnedOf(Type.Union([Type.String({ format: 'date' }), Type.Null()]), upToLimit), '')
  t.equal(await warnedOf(Type.String(), { to: 'm' }), '')
  t.match(await warnedOf(Type.Integer(), 2 ** 60), /past 2\^53.*make the field text/)
})

t.test('reload() refuses a policy, and passes over what an event gives its listener', async t => {
  const policy = policyOf()
  const app = await guardedApp(t, { policy })
  const { reload, status } = app.authority
  for (const given of [policyOf(['GET /a']), { policy: 'new.yaml' }, { users: {} }, 'roles: {}', '{"roles":{}}']) {
    await t.rejects(reload(given), {
      code: 'FST_AUTHORITY_INVALID_OPTIONS',
      message: /reads the "policy" option again/
    })
  }
  t.equal(status().revision, '1')
  for (const given of [['SIGHUP', 1], ['roles.yaml'], [{ channel: 'roles' }], [null]]) await reload(...given)
  t.equal(status().revision, '5')
})

t.test('a field that no check can fill gets a warning at start-up', async t => {
  const fields = {
    big: Type.BigInt(),
    maybe: Type.Optional(Type.String()),
    gone: Type.Union([Type.String(), Type.Undefined()]),
    fine: Type.Union([Type.Integer(), Type.Null()])
  }
  const app = await guardedApp(t, { objects: [defineAuthObject('ODD', fields)] })
  t.matchStrict((await warningsOf(app)).map(({ msg }) => msg), {
    length: 3,
    0: /"big" of ODD admits the type bigint.*write Type.String\(\) and give String\(value\)$/,
    1: /"maybe" of ODD is optional.*write Type.Union\(\[…, Type.Null\(\)\]\) and give value \?\? null/,
    2: /"gone" of ODD admits the type undefined.*write Type.Null\(\)/
  })
})

t.test('the logged decision says why null, or a value of another type, failed', async t => {
  const Task = defineAuthObject('TASK', { owner: Type.Union([Type.Integer(), Type.Null()]), name: Type.String() })
  async function hintFor (owner, values) {
    const app = await guardedApp(t, { objects: [Task], policy: policyOf([Task.rule({ owner, name: '*' })]) })
    t.throws(() => app.authority.profile('ana').assert(Task, { owner: 7, name: 'a', ...values }), { statusCode: 403 })
    const { reason, field, hint } = app.logs.at(-1).authority
    t.strictSame([reason, field], ['check-failed', Object.keys(values)[0]])
    return hint
  }
  t.match(await hintFor('*', { owner: null }), 'write [\'*\', null]')
  t.match(await hintFor({ not: 1 }, { owner: null }), 'write a second rule with null')
  t.equal(await hintFor(1, { owner: 2 }), undefined)
  t.match(await hintFor('*', { name: new Date() }), 'the value\'s type, Date, does not fit')
  t.match(await hintFor('*', { name: { toString: () => 'an id' } }), 'the value\'s type, object, does not fit')
  t.match(await hintFor('*', { owner: 5n }), 'the value\'s type, bigint, does not fit; make the field text')
  t.match(await hintFor('*', { owner: undefined }), 'the value is undefined')
  t.match(await hintFor('*', { name: null }), 'the value is null, which does not fit')
  t.equal(await hintFor('*', { owner: 's3cret' }), 'the value, of type string, does not fit the field\'s schema')
})
