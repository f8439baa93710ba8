import { setImmediate as nextTurn } from 'node:timers/promises'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { z as z3 } from 'zod3'
import { defineAuthObject } from 'fastify-authority'
import { toSql } from 'fastify-authority/sql'
import { cannotFilter, holding } from '../ask/asking.js'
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
  ArkType: { activity: type("'read' | 'delete'"), owner: type('string | null'), amount: type('number') }
}
const UNTYPED = { 'zod 3': ofZod(z3), 'zod/mini': ofZod(mini), Valibot: valibot }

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
      'policy.json': JSON.stringify(policyOf([Thing.rule({ activity: 'delte', owner: '*', amount: 5 })]))
    })
    const { json } = await run(['lint', 'policy.json', '--app', 'app.json', '--json'], { cwd })
    t.matchStrict(json.faults, exactly({ message: /did you mean "delete"/ }))
  })
}

for (const [library, fields] of Object.entries(UNTYPED)) {
  t.test(`${library}: with no JSON Schema, start-up says what is lost, and SQL is refused`, async t => {
    t.match((await warningsOf(t, fields))[0], /^the field "activity" of THING gives no JSON Schema.*toStandardJsonSchema/)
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
  t.matchStrict(await warningsOf(t, fields), exactly(/"day".*no JSON Schema/, /"maybe".*optional/, /"list".*type array/))
  t.throws(() => defineAuthObject('THING', { row: z.object({}) }), /"row" of THING must be/)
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
