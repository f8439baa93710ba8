import fc from 'fast-check'
import t from 'tap'
import { judgeCheck } from '../../../dist/guard/verdict/checks.js'
import { Engine } from '../../../dist/guard/user/engine.js'
import { DUMMY } from '../../../dist/guard/rules/object.js'
import { escapeSegment } from '../../../dist/load/policy/read-pattern.js'
import { learn, pay, resource } from './logs.js'

const line = (missing, decision) =>
  JSON.stringify({
    authority: { user: 'ana', reason: 'no-resource', method: 'GET', route: '/o/:id', ...decision },
    authorityMissing: [missing].flat()
  })

t.test('it learns just the methods and resources that were lacking', async t => {
  const { rules } = learn([
    ['/o/2'], ['/o/1'], ['/o/1'], ['/o/1', undefined, 'HEAD'], ['/o/3', undefined, 'HEAD'], ['/', '/', 'POST'],
    ['/', '/']
  ].map(each => line(resource(...each))))
  t.strictSame(rules, [
    { method: ['GET', 'POST'], resource: ['/'] },
    { method: ['GET'], resource: ['/o/1', '/o/2'] },
    { method: ['HEAD'], resource: ['/o/3'] }
  ])
})

t.test('only users with the same needs share a role', async t => {
  const { policy } = learn(
    [['ana', '/o/1'], ['__proto__', '/o/1'], ['007', '/o/2']].map(([user, path]) => line(resource(path), { user }))
  )
  const [ana, proto, bond] = ['ana', '__proto__', '007'].map(id => policy.users.get(id).assignments[0].role)
  t.equal(ana, proto)
  t.strictSame(bond.resourceRules.map(({ pattern }) => pattern.source), ['/o/2'])
})

t.test('generalising names the parameters, and leaves a wildcard as it came', async t => {
  const seen = [
    ['/o/1'], ['/o/2'], ['/o//'], ['/p/a.pdf', '/p/:name.:ext'], ['/q', '/q/:id?'], ['/r/1', '/r/:id(^\\d+$)'],
    ['/t/1/a/b', '/t/:tenant/*']
  ]
  const found = learn(seen.map(each => line(resource(...each))), { generalise: true }).rules[0].resource
  t.strictSame(found, ['/o/:id', '/p/:name', '/q', '/r/:id', '/t/:tenant/a/b'])
})

t.test('a star, colon or dollar in the log never becomes a pattern, escaped or not', async t => {
  const { rules } = learn(['/o/*', '/o/%2A', '/o/:id', '/o/$user.id', '/o/a*'].map(each => line(resource(each))))
  t.strictSame(rules[0].resource, ['/o/%24user.id', '/o/%2A', '/o/%3Aid', '/o/a%2A'])
})

t.test('what no rule can give exactly is reported, and never widened', async t => {
  const cases = [
    [line(pay({ to: '*' })), /no rule can spell the value "\*" of "PAY.to"/],
    [line(pay({ to: 'EU*' })), /no rule can spell/],
    [line(pay({ to: '$user.id' })), /no rule can spell/],
    [line(pay({ to: '$any.thing' })), /no rule can spell/],
    [line(pay({ to: 'e\u0301' })), /no rule can spell/],
    [line(resource('/o//')), /empty parameter/],
    [line(resource('/o/..')), /no pattern spells/],
    [line(resource('/o/1'), { user: 'e\u0301' }), /cannot spell this user/],
    [line(pay({ to: 'a' }), { reason: 'denied', rule: { place: 'p.yaml:3:9' } }), /the deny rule at "p.yaml:3:9" refuses it/],
    [line([], { reason: 'check-failed' }), /no allow rule can mend it/]
  ]
  for (const [each, remark] of cases) {
    t.matchStrict(
      learn([each, each]),
      { rules: { length: 0 }, counts: { learnt: 0, unlearnt: 2 }, text: remark },
      String(remark)
    )
  }
  t.matchStrict(learn([line(resource('/o/1'), { reason: 'expired' })]), {
    rules: { length: 1 },
    text: /if its assignment were in force/
  })
})

t.test('lines that report mode did not write are skipped and counted', async t => {
  const foreign = [
    '', 'Server started', '{"authorityMissing"', '["authorityMissing"]',
    '{"authority":{"user":"ana"}}', line(null), line(resource('/o/1'), { user: 7 }),
    line(resource('/o/1', '/o/:id', '*')), line(resource('/admin/1')),
    line(resource('/o/1/2')), line(resource('o/1')), line(resource('/o/%')),
    line(pay({ to: { from: 0 } })), line(pay({ to: ['a'] })), line(pay({ to: 'a' }, ['to']))
  ]
  t.matchStrict(learn(foreign), { rules: { length: 0 }, counts: { lines: foreign.length, foreign: foreign.length } })
})

t.test('object rules allow the values that were seen, and no other mixture of them', async t => {
  const object = { name: 'PAY', fields: { amount: { type: 'number' }, to: { type: 'string' } } }
  const { policy, rules } = learn([
    pay({ amount: 10, to: 'a' }),
    pay({ amount: 9, to: 'a' }),
    pay({ amount: 7, to: 'b' }),
    pay({ to: 'c' }, ['amount'])
  ].map(each => line(each)))
  const passes = (amount, to) =>
    judgeCheck(object, { amount, to }, new Engine(policy).subject({ id: 'ana' })).reason === 'allowed'
  t.strictSame([passes(9, 'a'), passes(10, 'a'), passes(7, 'b'), passes(DUMMY, 'c')], [true, true, true, true])
  t.strictSame([passes(7, 'a'), passes(9.5, 'a'), passes(9, 'b'), passes(9, 'c')], [false, false, false, false])
  t.strictSame(rules[0].fields, { amount: [9, 10], to: 'a' })
})

t.test('whatever text the log holds, the YAML is a policy that says just that text', async t => {
  const unit = fc.constantFrom(
    ...'a7 *:$%#,;[{"\'\\/.-<&!\n\t\u0085\u2028\u202e\u0301é😀',
    '$user.id',
    'null',
    'true',
    '<<',
    '1e3',
    '\ud800'
  )
  const text = fc.string({ unit, minLength: 1, maxLength: 4 })
  let learnt = 0
  fc.assert(fc.property(text, text, text, (user, segment, value) => {
    const { policy, counts, text: yaml } = learn([
      line(resource(`/o/${escapeSegment(segment.toWellFormed())}`), { user }),
      line(pay({ to: value }), { user, route: value })
    ])
    learnt += counts.learnt
    const roles = [...policy.roles.values()]
    return !/(?![ \n])[\p{C}\p{Z}]/u.test(yaml) && [...policy.users.keys()].every(id => id === user) &&
      roles
        .flatMap(role => role.resourceRules)
        .every(({ pattern }) => !pattern.beneath &&
          JSON.stringify(pattern.steps) === JSON.stringify(['o', segment.toWellFormed()])) &&
      roles
        .flatMap(role => role.objectRules)
        .every(({ fields }) => fields.get('to').terms.length === 1 && fields.get('to').terms[0].value === value)
  }), { seed: 6, numRuns: 1500 })
  t.ok(learnt > 2000, `${learnt} of 3000 requests were learnt`)
})
