import { setImmediate as nextTurn } from 'node:timers/promises'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import * as v from 'valibot'
import * as yup from 'yup'
import { z } from 'zod'
import { z as z41 } from 'zod-4.1'
import * as mini from 'zod/mini'
import { z as z3 } from 'zod3'
import { defineAuthObject } from 'fastify-authority'
import { toSql } from 'fastify-authority/sql'
import { allBut, cannotFilter, holding } from '../ask/asking.js'
import { idsWhere, openSqlite, tableOf } from '../ask/databases.js'
import { run } from '../cli/run.js'
import { answerTo, exactly, guardedApp, ok, policyOf } from '../helpers.js'

const ACTIVITIES = ['read', 'delete']
const ofZod = zod => ({ activity: zod.enum(ACTIVITIES), owner: zod.nullable(zod.string()), amount: zod.number() })
const valibot = { activity: v.picklist(ACTIVITIES), owner: v.nullable(v.string()), amount: v.number() }
const wrapped = Object.entries(valibot).map(([name, schema]) => [name, toStandardJsonSchema(schema)])

const TYPED = {
  'zod 4': ofZod(z),
  'zod 4, with ids': { ...ofZod(z), activity: z.enum(ACTIVITIES).meta({ id: 'Activity' }) },
  'Valibot, wrapped': Object.fromEntries(wrapped),
  'Valibot, wrapped, with actions that JSON Schema lacks': {
    activity: toStandardJsonSchema(v.pipe(valibot.activity, v.brand('Activity'))),
    owner: toStandardJsonSchema(v.nullable(v.pipe(v.string(), v.trim(), v.regex(/^[A-Z]/i)))),
    amount: toStandardJsonSchema(v.pipe(v.number(), v.check(amount => amount > 0)))
  },
  'zod 4, with a slash in an id': { ...ofZod(z), activity: z.enum(ACTIVITIES).meta({ id: 'shop/~1Activity' }) },
  ArkType: { activity: type("'read' | 'delete'"), owner: type('string | null'), amount: type('number') }
}
const UNTYPED = { 'zod 3': ofZod(z3), 'zod 4.1': ofZod(z41), 'zod/mini': ofZod(mini), Valibot: valibot }

const RULES = {
  allow: [{ activity: '*', owner: ['$user.id', null], amount: { to: 500 } }],
  deny: [{ activity: 'delete', owner: '*', amount: '*' }]
}
const GOOD = { activity: 'read', owner: 'ana', amount: 500 }

async function warningsOf (t, fields) {
  const app = await guardedApp(t, { objects: [defineAuthObject('THING', fields)] })
  await app.ready()
  return app.logs.filter(({ level }) => level === 40).map(({ msg }) => msg)
}

for (const [library, fields] of Object.entries({ ...TYPED, ...UNTYPED })) {
  t.test(`${library}: checks, filters and a policy's values are held to the schema`, async t => {
    const { object, profileOf, filterOf } = await holding(t, fields, RULES)
    for (const [change, isAllowed] of [
      [{}, true], [{ owner: null }, true], [{ owner: 'ben' }, false], [{ amount: 501 }, false],
      [{ activity: 'delete' }, false], [{ activity: 'purge' }, false], [{ amount: '5' }, false],
      [{ owner: undefined }, false]
    ]) {
      const row = { ...GOOD, ...change }
      t.strictSame([profileOf().can(object, row), filterOf().matches(row)], [isAllowed, isAllowed], JSON.stringify(row))
    }
    await t.rejects(holding(t, fields, { deny: [{ activity: 'delte', owner: '*', amount: '*' }] }), {
      code: 'FST_AUTHORITY_INVALID_POLICY',
      message: /deny\[0\]\.fields\.activity: "delte" does not fit this field's schema, which is \w+'s/
    })
  })
}

const COLUMNS = { dialect: 'sqlite', columns: { activity: 'activity', owner: 'owner', amount: 'amount' } }

for (const [library, fields] of Object.entries(TYPED)) {
  t.test(`${library}: its JSON Schema serves SQL and the commands`, async t => {
    const plain = { activity: { enum: ACTIVITIES }, owner: { type: ['string', 'null'] }, amount: { type: 'number' } }
    const sqlOf = async schemas => toSql((await holding(t, schemas, RULES)).filterOf(), COLUMNS).text
    t.equal(await sqlOf(fields), await sqlOf(plain))
    t.strictSame(await warningsOf(t, fields), [])

    const Thing = defineAuthObject('THING', fields)
    const app = await guardedApp(t, { objects: [Thing] })
    await app.ready()
    const cwd = t.testdir({
      'app.json': JSON.stringify(app.authority.manifest()),
      'policy.json': JSON.stringify(policyOf([Thing.rule({ activity: 'delte', owner: 'ana', amount: 5 })]))
    })
    const { json } = await run(['lint', 'policy.json', '--app', 'app.json', '--json'], { cwd })
    t.matchStrict(json.faults, exactly({ message: /did you mean "delete"/ }))
  })
}

for (const [library, fields] of Object.entries(UNTYPED)) {
  t.test(`${library}: with no JSON Schema, start-up says what is lost, and SQL is refused`, async t => {
    t.match((await warningsOf(t, fields))[0], /^the field "activity" of THING gives no JSON Schema.*zod 4\.2.*toStandardJsonSchema/)
    const { filterOf } = await holding(t, fields, RULES)
    t.throws(() => toSql(filterOf(), COLUMNS), cannotFilter(/may hold a string or a number/))
  })
}

t.test('the manifest of a field with no JSON Schema says what can be tried', async t => {
  const Thing = defineAuthObject('THING', { flag: z3.literal(false), owner: z3.string().nullable() })
  const app = await guardedApp(t, { objects: [Thing] })
  await app.ready()
  t.strictSame(app.authority.manifest().objects[0].fields, {
    flag: { type: ['string', 'number', 'boolean'] },
    owner: { type: ['string', 'number', 'null'] }
  })
})

async function fits (t, schema, value) {
  const { object, profileOf } = await holding(t, { value: schema }, { allow: [{ value: '*' }] })
  return profileOf().can(object, { value })
}

t.test('a value fits only unchanged', async t => {
  for (const [schema, same, changed] of [
    [z.string().trim(), 'secret', ' secret'],
    [z.coerce.number(), 5, '5'],
    [z.string().default('a'), 'a', undefined],
    [z.enum(['a']).catch('a'), 'a', 'b'],
    [z3.string().toLowerCase(), 'a', 'A'],
    [v.pipe(v.string(), v.trim()), 'a', 'a '],
    [type('string.trim'), 'a', 'a '],
    [z.string().refine(text => text !== 'b'), 'a', 'b'],
    [z.unknown(), 'a', new Date()]
  ]) t.strictSame([await fits(t, schema, same), await fits(t, schema, changed)], [true, false], String(changed))
})

t.test('an async or throwing refinement fails, and leaves no rejection unhandled', async t => {
  const throwing = () => { throw new Error('no database') }
  const rejecting = async () => throwing()
  for (const schema of [
    z.string().refine(async () => true), z.string().refine(rejecting), z.string().refine(throwing),
    mini.string().check(mini.refine(rejecting)), z3.string().refine(async () => true), z3.string().refine(throwing),
    v.pipeAsync(v.string(), v.checkAsync(rejecting)), v.pipe(v.string(), v.check(throwing)),
    type('string').narrow(throwing)
  ]) t.equal(await fits(t, schema, 'a'), false)
  // tap fails a test in which a rejection goes unhandled.
  await nextTurn()
})

t.test('start-up warns of a field that no check can fill', async t => {
  const fields = { day: z.date(), maybe: z.string().optional(), list: type('string[]') }
  t.matchStrict(await warningsOf(t, fields), exactly(/"day".*takes a Date/, /"maybe".*optional/, /"list".*type array/))
  t.throws(() => defineAuthObject('THING', { row: z.object({}) }), /"row" of THING must be/)
})

t.test('the warning for a bigint, a Date or an async schema says that checks fail', async t => {
  for (const [warning, value, ...schemas] of [
    [/takes a bigint, so every check/, 1n, z.bigint(), z.bigint().min(100n), z3.bigint().nullable(), toStandardJsonSchema(v.bigint()), type('bigint')],
    [/takes a Date, so every check/, new Date(), z.date(), z.date().max(new Date(2020, 1)), z3.date(), v.date(), toStandardJsonSchema(v.date())],
    [/asynchronously.* every check fails/, 'a', yup.string(), z.string().refine(async () => true)]
  ]) {
    for (const schema of schemas) {
      t.matchStrict(await warningsOf(t, { value: schema }), exactly(warning))
      t.equal(await fits(t, schema, value), false)
    }
  }
  t.strictSame(await warningsOf(t, { code: z.string().length(42) }), [], 'a schema that refuses every sample may be fine')
})

/** What a check says of a value, and what the command `test` says from the app's manifest. They must agree. */
async function verdictOf (t, schema, rules, x, value) {
  const Thing = defineAuthObject('THING', { value: schema })
  const policy = policyOf(...[rules.allow, rules.deny].map(values => values?.map(value => Thing.rule({ value }))))
  const app = await (await guardedApp(t, { objects: [Thing], policy })).ready()
  const profile = app.authority.profile({ id: 'ana', attributes: { x } })
  const isAllowed = profile.can(Thing, { value })
  t.equal(profile.filter(Thing).matches({ value }), isAllowed, 'matches agrees')

  const cases = [{ user: 'ana', attributes: { x }, object: 'THING', fields: { value }, allowed: isAllowed }]
  const files = { 'app.json': app.authority.manifest(), 'policy.json': policy, 'cases.json': { cases } }
  const cwd = t.testdir(Object.fromEntries(Object.entries(files).map(([name, json]) => [name, JSON.stringify(json)])))
  t.hasStrict(await run(['test', 'policy.json', 'cases.json', '--app', 'app.json'], { cwd }), { code: 0 }, 'the command agrees')
  return isAllowed
}

t.test('a variable that is no ISO date cannot end a range of dates, whatever the library', async t => {
  const rules = { allow: ['*'], deny: [{ from: '$user.x' }] }
  for (const [value, ...schemas] of [
    [
      '2021-01-01', z3.string().date().nullable(), z41.iso.date(), mini.iso.date(), v.pipe(v.string(), v.isoDate()),
      z3.string().date().refine(day => day >= '2015' && day < '2024'), z.string().meta({ id: 'Text' }).date(),
      z.iso.date().meta({ id: 'Day' }).nullable(), z.string().pipe(z.iso.date()),
      toStandardJsonSchema(v.pipe(v.string(), v.trim(), v.isoDate())),
      toStandardJsonSchema(v.pipe(v.string(), v.regex(/^\d{4}-\d\d-\d\d$/)))
    ],
    ['2021-01-01T09:00:00.000Z', z3.string().datetime({ precision: 3 }), v.pipe(v.string(), v.isoTimestamp())],
    ['2021-01-01T09:00:00.000000Z', z3.string().datetime({ precision: 6 })],
    ['2021-01-01T09:00Z', z41.iso.datetime({ precision: -1 }), z.iso.datetime({ precision: -1 })],
    ['2021-01-01T09:00', v.pipe(v.string(), v.isoDateTime()), z.iso.datetime({ local: true })]
  ]) {
    for (const schema of schemas) {
      t.equal(await verdictOf(t, schema, rules, '31.03.2020', value), false)
      t.equal(await verdictOf(t, schema, rules, value.replace('2021', '2022'), value), true)
    }
  }
  for (const schema of [z3.string(), ...[/^[\d-]+$/, /^\d{4}-[\d-]+$/, /^\d{4}-..-..$/].map(pattern => z3.string().regex(pattern))]) {
    t.equal(await verdictOf(t, schema, rules, '2024-99-00', '2021-01-01'), true, 'other text is compared as it is')
  }
  t.equal(await verdictOf(t, z41.iso.datetime(), rules, '2022-01-01T09:00', '2021-01-01T09:00:00Z'), false, 'no zone')
  t.equal(await verdictOf(t, z.iso.date().or(z.literal('never')), rules, 'never', '2021-01-01'), true)
})

t.test('"1000.0" is not the integer 1000, whatever the library', async t => {
  const rules = { allow: ['$user.x'] }
  for (const schema of [
    z3.number().int().min(500), z41.int(), mini.int(), v.pipe(v.number(), v.integer()), z.number().meta({ id: 'N' }).int(),
    z.int().meta({ id: 'Id' }).nullable(), toStandardJsonSchema(v.pipe(v.number(), v.check(Number.isInteger)))
  ]) {
    t.strictSame([await verdictOf(t, schema, rules, '1000.0', 1000), await verdictOf(t, schema, rules, '1000', 1000)], [false, true])
  }
  t.equal(await verdictOf(t, z3.number().int().min(2020).max(2100), rules, '2024.0', 2024), false)
  t.equal(await verdictOf(t, z3.number(), rules, '1000.0', 1000), true, 'it is the amount 1000')
  t.equal(await verdictOf(t, z.number().min(0).max(0.005), rules, '0.0010', 0.001), true)
})

t.test('a filter agrees with a check where metadata or an id hides what a schema takes', async t => {
  const database = await openSqlite(t)
  const TEXTS = ['open', 'secret', '7', '77']
  const NUMBERS = [7, 7.5, 8]
  for (const [schema, values, ...named] of [
    [z.string().meta({ enum: ['open'] }), TEXTS, 'open'],
    [toStandardJsonSchema(v.pipe(v.string(), v.metadata({ enum: ['open'] }))), TEXTS, 'open'],
    [z.string().meta({ type: 'number' }), TEXTS, 'secret', '7'],
    [z.string().meta({ type: 'boolean' }), TEXTS, 'secret'],
    [z.number().meta({ type: 'string' }), NUMBERS, 7, { to: 7.5 }],
    [z.number().meta({ type: 'integer' }), NUMBERS, 7],
    [z.number().meta({ id: 'Number' }).int(), NUMBERS, { from: 7 }],
    [z.int().meta({ id: 'Integer' }).nullable(), NUMBERS, { from: 7 }],
    [z.string().meta({ id: 'Name' }).nullable(), TEXTS, '7'],
    [z.number().multipleOf(0.3), [0.3, 0.6], 0.3],
    [z.number().meta({ id: 'a/b' }).int().nullable(), NUMBERS, 8]
  ]) {
    const rows = values.map((name, id) => ({ id, name }))
    const table = await tableOf(database, { name: values === TEXTS ? 'text' : 'real' }, rows)
    for (const rules of named.flatMap(name => [{ allow: [{ name }] }, allBut(name)])) {
      const { object, profileOf, filterOf } = await holding(t, { name: schema }, rules)
      const idsOf = test => rows.filter(test).map(({ id }) => id)
      const allowed = idsOf(row => profileOf().can(object, row))
      const inSql = await idsWhere(database, table, toSql(filterOf(), { dialect: 'sqlite', columns: { name: 'name' } }))
      t.strictSame([idsOf(filterOf().matches), inSql], [allowed, allowed], JSON.stringify(rules))
    }
  }

  const refusesSamples = z.string().regex(/^(open|secret)$/).meta({ enum: ['open'] })
  const { filterOf } = await holding(t, { name: refusesSamples }, { allow: [{ name: 'open' }] })
  t.strictSame(['open', 'secret'].map(name => filterOf().matches({ name })), [true, false])
  const open = await holding(t, { name: refusesSamples }, { allow: [{ name: '*' }] })
  t.equal(open.filterOf({}, { name: 'secret' }).condition, true, 'a given value is judged as a check judges it')
})

t.test('a check reads a request that fastify-type-provider-zod has validated', async t => {
  const Refund = defineAuthObject('REFUND', { amount: z.number() })
  const app = await guardedApp(t, { objects: [Refund], policy: policyOf(['POST /*', Refund.rule({ amount: { to: 5 } })]) })
  app.setValidatorCompiler(validatorCompiler)
  const schema = { params: z.object({ amount: z.coerce.number() }) }
  const checks = [Refund.check(schema, ({ params }) => params)]
  app.post('/refunds/:amount', { schema, config: { authority: { checks } } }, ok)
  t.equal(await answerTo(app, 'POST /refunds/5', 'ana'), '200')
  t.equal(await answerTo(app, 'POST /refunds/6', 'ana'), '403')
  t.equal(await answerTo(app, 'POST /refunds/x', 'ana'), '400')
})
