import fc from 'fast-check'
import t from 'tap'
import { covers } from '../../../dist/guard/rules/pattern.js'
import { escapeSegment, readPattern, readPublicPattern } from '../../../dist/load/policy/read-pattern.js'
import { fold } from '../../../dist/guard/rules/text.js'
import { compile } from './read.js'

const bindings = {
  valuesOf: ({ scope, name }) =>
    ({ 'user.id': ['Ana'], 'user.star': ['*'], 'role.channel': ['1', '2'] })[`${scope}.${name}`]
}
const segmentsOf = path => path.split('/').filter(Boolean)
const allows = (source, path) => covers(readPattern(source, false), segmentsOf(path), bindings)
const denies = (source, path) => covers(readPattern(source, true), segmentsOf(path).map(fold), bindings)

t.test('a pattern covers what its route would serve', async t => {
  for (const [source, covered, others] of [
    ['/', ['/'], ['/a']],
    ['*', ['/', '/a/b'], []],
    ['/*', ['/', '/a/b'], []],
    ['/channel/123/', ['/channel/123'], ['/channel', '/channel/1234', '/channel/123/a', '/Channel/123']],
    ['/channel/:id', ['/channel/1'], ['/channel', '/channel/1/a']],
    ['/channel/*', ['/channel', '/channel/1/a'], ['/channels', '/']],
    ['/report-2026*', ['/report-2026', '/report-2026-01/a'], ['/report-202', '/']],
    ['/users/$user.id', ['/users/Ana'], ['/users/ana', '/users/$user.id']],
    ['/c/$role.channel', ['/c/1', '/c/2'], ['/c/3']],
    ['/c/$user.star', ['/c/*'], ['/c/1']],
    ['/c/$user.missing', [], ['/c/1', '/c/undefined']],
    ['/odata/$metadata', ['/odata/$metadata'], ['/odata/a']],
    ['/job:run', ['/job:run'], ['/job', '/jobs']],
    ['/::a', ['/:a'], ['/b']],
    ['/a%20b/%2A', ['/a b/*'], ['/a b/c', '/a%20b/*']],
    ['/%2E*', ['/.git/config'], ['/git']],
    ['/Products(1,2)', ['/Products(1,2)'], ['/Products']]
  ]) {
    t.strictSame([...covered, ...others].filter(path => allows(source, path)), covered, source)
  }
})

t.test('a deny rule ignores case and composition, and takes a missing variable for any value', async t => {
  for (const [source, path] of [
    ['/HR', '/hr'], ['/café', '/CAFE\u0301'], ['/straße', '/STRASSE'], ['/ΟΔΟΣ*', '/οδοσα'], ['/u/$user.id', '/u/ANA'],
    ['/u/$user.missing', '/u/x']
  ]) {
    t.strictSame([denies(source, path), allows(source, path)], [true, false], source)
  }
  t.notOk(denies('/u/$user.id', '/u/ben'))
})

t.test('given positions, only those steps are compared', async t => {
  const found = [[1], [0]].map(positions => covers(readPattern('/a/b', false), ['x', 'b'], bindings, positions))
  t.strictSame(found, [true, false])
})

t.test('what would read as text that no request has is refused', async t => {
  for (const [cause, ...sources] of [
    [/names a host/, '//host/a', 'http://host', 'shop.example/a', 'localhost:3000/a'],
    [/must start with "\/"/, '', 'a', ' /a', '^/a', '$user.id'],
    [/"\*\*"/, '**', '/**/a'],
    [/"\*" before its end/, '/*/a', '/a/*.pdf', '/a/*/'],
    [/optional parameter/, '/a/:id?'],
    [/query or fragment/, '/a?b', '/a#b'],
    [/empty segment/, '/a//b'],
    [/has "\\"/, '/a\\b'],
    [/white space/, '/a ', '/ a', '/a\n'],
    [/braces/, '/a/{id}'],
    [/regular expression/, '/a/.*', '/a/[0-9]+', '/(a|b)', '/a/<id>'],
    [/end of a segment/, '/a,', '/a;/b'],
    [/control character/, '/hr\new'],
    [/must be a whole segment/, '/:name.pdf', '/u-:id', '/:a-:b', '/:id(1)', '/:id*', '/:'],
    [/is not a variable/, '/u-$user.id', '/$users.id', '/$User.id', '/$user.a.b', '/$user.id*', '/$env.home', '/$user', '/$userId', '/$role.'],
    [/no resource has the segment/, '/a/..', '/./a', '/%2e%2E'],
    [/starts no UTF-8 escape/, '/100%', '/%e9'],
    [/at most 2048/, '/'.padEnd(2049, 'a')]
  ]) {
    for (const source of sources) t.throws(() => readPattern(source, true), cause, JSON.stringify(source.slice(0, 20)))
  }
})

t.test('a public pattern has no variables', async t => {
  const pattern = readPublicPattern('/docs/:page/*')
  t.hasStrict(pattern, { steps: ['docs', { kind: 'prefix', text: '' }], beneath: true, generous: false })
  t.equal(pattern.steps.length, 2)
  t.throws(() => readPublicPattern('/u/$user.id'), /a public resource has no user/)
})

const unit = fc.oneof(
  fc.constantFrom(...'/\\*:$?#%{}[]<>|^,;. \t\naΣςßİé\u0301\u0327\u200b\u00a0\ufffd', '$user.id', '%2F', '::'),
  fc.string({ unit: 'binary', minLength: 1, maxLength: 1 })
)
const text = fc.string({ unit, maxLength: 6 })

t.test('any segment that a resource can have is read back exactly from its escaped form', async t => {
  t.doesNotThrow(() => fc.assert(fc.property(text.filter(segment => !/^\.{0,2}$/.test(segment)), segment => {
    const policy = JSON.stringify({
      roles: { r: { allow: { method: 'GET', resource: `/${escapeSegment(segment)}` } } }
    })
    const { steps, beneath } = compile(policy).roles.get('r').resourceRules[0].pattern
    return steps.length === 1 && steps[0] === segment && !beneath
  }), { seed: 1, numRuns: 3000 }))
})

t.test('folding ignores case and composition', async t => {
  t.doesNotThrow(() => fc.assert(fc.property(text, typed => {
    return [
      typed.normalize('NFC'), typed.normalize('NFD'), typed.toLowerCase(), typed.toUpperCase(), fold(typed)
    ].every(form => fold(form) === fold(typed))
  }), { seed: 2, numRuns: 3000 }))
})
