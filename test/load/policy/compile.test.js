import { runInNewContext } from 'node:vm'
import { CORE_SCHEMA, load } from 'js-yaml'
import t from 'tap'
import { definePolicy } from 'fastify-authority'
import { compilePolicy } from '../../../dist/load/policy/compile.js'
import { coversMethod } from '../../../dist/guard/rules/policy.js'
import { readTime } from '../../../dist/guard/rules/time.js'
import { exactly } from '../../helpers.js'
import { SAMPLE, compile, meaningOf } from './read.js'

const meaning = written => meaningOf(compile(written))

t.test('a policy compiles to its roles, rules and users, each rule with its place', async t => {
  const { roles, everyone, users } = compile(SAMPLE)
  const reader = roles.get('reader')
  const found = reader.resourceRules.map(({ effect, methods, pattern, place }) => [
    effect, methods, pattern.source, pattern.generous, place
  ])
  t.strictSame(found, [
    ['allow', ['GET'], '/channel/*', false, 'p:6:9'],
    ['deny', ['*'], '/channel/café/*', true, 'p:9:9'],
    ['deny', ['*'], '/channel/:id/audit', true, 'p:9:9']
  ])
  t.equal(reader.description, 'Reads every channel, but not the café\'s')
  t.equal(roles.get('cashier').includes[0], reader)
  const { terms } = roles.get('cashier').objectRules[0].fields.get('amount')
  t.strictSame(terms, [{ kind: 'range', ends: [{ edge: 'from', limit: 0 }, { edge: 'to', limit: 500.5 }] }])
  t.strictSame(everyone.map(({ role }) => role.name), ['self'])
  t.matchStrict(users.get('zoë'), { locked: false, assignments: exactly({ from: -Infinity, until: Infinity }) })
  t.equal(users.get('ben').locked, true)
  t.strictSame(users.get('ben').attributes.tenant, ['acme'])
  t.strictSame(users.get('ben').assignments[1].with.channel, ['123', '124'])
  t.hasStrict(users.get('ben').assignments[1], {
    from: Date.UTC(2027, 0, 1),
    until: Date.UTC(2027, 3, 1) - 1,
    place: 'p:33:9'
  })
})

t.test('YAML, JSON and an object mean the same, however they are typed', async t => {
  const document = load(SAMPLE, { schema: CORE_SCHEMA })
  const json = JSON.stringify(document)
  const forms = {
    object: definePolicy(document),
    'an object of another realm': runInNewContext(`(${json})`),
    'objects with no prototype': JSON.parse(json, (_, value) =>
      value.constructor === Object ? { __proto__: null, ...value } : value),
    JSON: json,
    'JSON indented with tabs': JSON.stringify({ $schema: 'policy.schema.json', ...document }, null, '\t'),
    'JSON with escaped, decomposed accents': json.replaceAll('é', 'e\\u0301'),
    CRLF: SAMPLE.replaceAll('\n', '\r\n'),
    'comments and blank lines': SAMPLE.replaceAll('\n', ' # note\n\n'),
    'document markers': `---\n${SAMPLE}---\n# the end\n`,
    'methods in lower case': SAMPLE.replaceAll('GET', 'get').replace('POST', 'Post'),
    'one value for a list': SAMPLE.replaceAll('[reader]', 'reader')
      .replace('[self]', 'self')
      .replace('- { method', '{ method'),
    'a list for one value': SAMPLE.replace('method: GET', 'method: [GET]').replace('acme', '[acme]'),
    'decomposed accents': SAMPLE.normalize('NFD')
  }
  for (const [name, written] of Object.entries(forms)) t.strictSame(meaning(written), meaning(SAMPLE), name)
})

t.test('names and values are read as typed', async t => {
  const names = [
    '007', '7', '7.0', '1e3', '12345e678', '0x1f', '1_000', 'true', 'True', 'no', '2027-01-01', '12:30', '.inf',
    '__proto__', 'constructor'
  ]
  const roleLines = names.map(name => `  ${name}:\n`)
  const userLines = names.map(name => `  ${name}: { roles: ${name}, attributes: { a: ${name} } }\n`)
  const policy = compile(`roles:\n${roleLines.join('')}users:\n${userLines.join('')}`)
  const found = [...policy.users].map(([id, user]) => [id, user.assignments[0].role.name, ...user.attributes.a])
  t.strictSame(found, names.map(name => [name, name, name]))
  const { attributes } = compile(
    'roles: {}\nusers:\n  null: { attributes: { __proto__: [!!str null, "a, b"] } }'
  ).users.get('null')
  t.strictSame(attributes, { ['__proto__']: ['null', 'a, b'] })
})

t.test('an invisible character passes in a description, or as an escape', async t => {
  const { roles, users } = compile('roles:\n  r: { description: a\u00a0b }\nusers:\n  "a\\u200cb":\n')
  t.strictSame([roles.get('r').description, ...users.keys()], ['a\u00a0b', 'a\u200cb'])
})

t.test('anchors and merges mean what they spell out', async t => {
  const rule = resource => ({ method: 'GET', resource })
  t.strictSame(meaning(`
roles:
  a: &a
    deny: [&rule { method: GET, resource: /a }, { <<: *rule, resource: /b }]
  b: &b { <<: *a, allow: *rule }
  c: &c { <<: *a, description: C }
  d: { <<: [*b, *c] }
`), meaning({
    roles: {
      a: { deny: [rule('/a'), rule('/b')] },
      b: { deny: [rule('/a'), rule('/b')], allow: rule('/a') },
      c: { deny: [rule('/a'), rule('/b')], description: 'C' },
      d: { deny: [rule('/a'), rule('/b')], allow: rule('/a'), description: 'C' }
    }
  }))
})

t.test('a compiled policy does not follow its document', async t => {
  const document = { roles: {}, users: { ana: { attributes: { tenant: ['acme'] } } } }
  const policy = compile(document)
  document.users.ana.attributes.tenant.push('globex')
  t.strictSame(policy.users.get('ana').attributes, { tenant: ['acme'] })
})

t.test('without the app, any object and field passes', async t => {
  const { roles } = compilePolicy(
    { name: 'p', text: 'roles: { r: { deny: { object: ANY, fields: { size: 5 } } } }' },
    undefined
  )
  const { objectRules } = roles.get('r')
  const found = objectRules.map(({ effect, object, fields }) => [effect, object, ...fields.keys()])
  t.strictSame(found, [['deny', 'ANY', 'size']])
  t.strictSame(objectRules[0].fields.get('size').terms.map(({ value }) => value), [5])
})

t.test('GET covers HEAD, and * covers every method', async t => {
  const covered = (...methods) => ['GET', 'HEAD', 'POST'].filter(method => coversMethod({ methods }, method))
  t.strictSame(
    [covered('GET'), covered('HEAD'), covered('POST'), covered('*')],
    [['GET', 'HEAD'], ['HEAD'], ['POST'], ['GET', 'HEAD', 'POST']]
  )
})

t.test('a date is a whole UTC day, and a time is one instant', async t => {
  const edges = text => ['from', 'until'].map(edge => new Date(readTime(text, edge)).toISOString())
  t.strictSame(edges('2028-02-29'), ['2028-02-29T00:00:00.000Z', '2028-02-29T23:59:59.999Z'])
  t.strictSame(edges('2027-03-31 17:00+01:00'), ['2027-03-31T16:00:00.000Z', '2027-03-31T16:00:00.000Z'])
  t.strictSame(edges('2027-03-31T17:00:01.5Z'), ['2027-03-31T17:00:01.500Z', '2027-03-31T17:00:01.500Z'])
  for (const text of [
    '2027-02-29', '2027-13-01', '0001-13-01', '2027-00-10', '2027-04-31T10:00Z', '2027-01-01T25:00Z',
    '2027-01-01T10:00+25:00'
  ]) {
    t.throws(() => readTime(text, 'until'), /no such date/, text)
  }
})
