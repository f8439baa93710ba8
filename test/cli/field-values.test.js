import t from 'tap'
import Type from 'typebox'
import { defineAuthObject } from 'fastify-authority'
import { exactly, guardedApp, ok, policyOf, send } from '../helpers.js'
import { run } from './run.js'

const Task = defineAuthObject('TASK', {
  owner: Type.Union([Type.String({ minLength: 1 }), Type.Null()]),
  size: Type.Number()
})
const policy = (owner, size = '*', ...others) =>
  JSON.stringify(policyOf(['* /*', Task.rule({ owner, size }), ...others]))

async function setUp (t, files, options) {
  const app = await guardedApp(t, { objects: [Task], ...options })
  app.post('/tasks', { config: { authority: { checks: [Task.check(({ body }) => body)] } } }, ok)
  app.put('/unowned', { config: { authority: { checks: [Task.check({ owner: null, size: 1 })] } } }, ok)
  app.put('/mine', { config: { authority: { checks: [Task.check({ owner: 'me', size: 1 })] } } }, ok)
  await app.ready()
  const cwd = t.testdir({ ...files, 'app.json': JSON.stringify(app.authority.manifest()) })
  return { app, command: (...args) => run([...args, '--app', 'app.json'], { cwd }) }
}

t.test('the commands word null, "not" and open ranges, and diff tells them from their look-alikes', async t => {
  const files = {
    a: policy({ not: [null, '$user.id'] }, { above: 0, below: 5 }),
    b: policy({ not: ['$user.id', null] }, { below: 5, above: 0 }),
    c: policy(null),
    d: policy('null'),
    e: policy({ not: null })
  }
  const { command } = await setUp(t, files)
  t.match((await command('what', 'a', 'ana')).stdout, 'owner: not ($user.id = ["ana"], null); size: above 0 below 5')
  const codes = []
  for (const pair of [['a', 'b'], ['c', 'd'], ['c', 'e']]) codes.push((await command('diff', ...pair)).code)
  t.strictSame(codes, [0, 1, 1])
})

t.test('a star that leaves out null is noted by lint, explained, and partial in the matrix', async t => {
  const { command } = await setUp(t, {
    star: policy('*', '*', Task.rule({ owner: '*', size: 1 })),
    both: policy(['*', null]),
    others: policy({ not: 'me' })
  })
  const lint = async file => (await command('lint', file, '--json')).json
  t.matchStrict(
    (await lint('star')).notes,
    exactly(/"owner" of TASK admits null, which '\*' does not cover \(star:1:\d+ and 1 more\); write \['\*', null\]/)
  )
  t.strictSame(await lint('both'), { faults: [], warnings: [], notes: [] })
  t.matchStrict(
    (await lint('others')).warnings,
    exactly({ message: 'no role reaches PUT /unowned, as no rule passes' }, { message: 'no role reaches PUT /mine' })
  )
  t.match((await command('explain', 'star', 'ana', 'PUT', '/unowned')).stdout, /Hint +the value is null/)

  const cellOf = async file =>
    (await command('matrix', file, '--json')).json.rows.find(({ route }) => route === '/tasks').cells[0].access
  t.strictSame([await cellOf('star'), await cellOf('both')], ['partial', 'full'])
})

t.test('lint warns of a value that reads as an operator', async t => {
  const { command } = await setUp(t, { p: policy(['!internal', 'me', null]) })
  t.matchStrict(
    (await command('lint', 'p', '--json')).json.warnings,
    exactly({ kind: 'operator', place: /^p:1:/, message: 'write { not: internal }' })
  )
})

t.test('lint warns of now() at the end of a range, and only notes a range that compares text with a variable', async t => {
  const { command } = await setUp(t, {
    now: policy([{ below: 'now()' }, null]),
    limit: policy([{ to: '$user.x' }, null])
  })
  t.matchStrict((await command('lint', 'now', '--json')).json.warnings, exactly({ kind: 'operator' }))
  const { code, json } = await command('lint', 'limit', '--strict', '--json')
  t.equal(code, 0)
  t.matchStrict(json.notes, exactly(/^At limit:1:\d+, the range in the field "owner" compares text/))
})

t.test('a case may give null, spelt so', async t => {
  const caseOf = ([owner, allowed]) =>
    `  - { user: ana, object: TASK, fields: { size: 1, owner: ${owner} }, allowed: ${allowed} }\n`
  const cases = (...pairs) => `cases:\n${pairs.map(caseOf).join('')}`
  const { command } = await setUp(t, {
    p: policy(null),
    good: cases(['null', true], ['"null"', false]),
    slip: cases(['~', true])
  })
  t.matchStrict(await command('test', 'p', 'good'), { code: 0, stdout: 'ok 1 - ana: TASK size=1 owner=null' })
  t.matchStrict(await command('test', 'p', 'slip'), { code: 2, stderr: 'has no value; write a value, or null' })
})

t.test('learn writes null where a check gave it', async t => {
  const { app } = await setUp(t, {}, { mode: 'report' })
  for (const owner of [null, 'null', 'a']) await send(app, 'POST /tasks', 'ana', { body: { owner, size: 1 } })
  const { stdout } = await run(['learn', '-'], { input: app.logs.map(line => JSON.stringify(line)).join('\n') })
  t.match(stdout, 'owner: [a, "null", null]')
})
