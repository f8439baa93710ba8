import { createRequire } from 'node:module'
import Fastify from 'fastify'
import t from 'tap'
import { exactly } from '../../helpers.js'
import { faultsOf } from './read.js'

const get = resource => ({ method: 'GET', resource })
const note = text => ({ object: 'NOTE', fields: { text } })
const faultsOfRule = (rule, effect = 'allow') => faultsOf({ roles: { admin: { per: 'text', [effect]: [rule] } } })
const REMEDY = 'or move the rule to a role without "per"'

t.test('a confined rule loads', async t => {
  const rules = [
    get('/$role.text'), get('/orgs/$role.text/*'), get(['/a/$role.text/:id', '/b/$role.text/x*']),
    note('$role.text'), note(['$role.text'])
  ]
  for (const rule of rules) {
    for (const effect of ['allow', 'deny']) t.strictSame(faultsOfRule(rule, effect), [], JSON.stringify(rule))
  }
})

t.test('any other rule is a fault that names the role and the remedy, a deny rule too', async t => {
  const noSegment = 'has no segment $role.text; add that'
  const notJust = 'the field "text" is not just $role.text; write that alone'
  const values = [
    '*', 'acme', '$role.textt', '$user.text', ['$role.text', '*'], ['*', '$role.text'], ['$role.text', 'acme'],
    { not: '$role.text' }, { from: '$role.text' }
  ]
  const cases = [
    [get('/*'), `"/*" ${noSegment}`],
    [get('/orgs/$role.textt/*'), `"/orgs/$role.textt/*" ${noSegment}`],
    [get('/orgs/$user.text/*'), `"/orgs/$user.text/*" ${noSegment}`],
    [get(['/orgs/$role.text', '/me']), `"/me" ${noSegment}`],
    [
      get('/:a/x/$role.text'),
      '"/:a/x/$role.text" has a :name before $role.text, which may be another\'s; spell that segment out'
    ],
    [
      { object: 'REFUND', fields: { amount: '*', currency: '*' } },
      'this rule has no field "text"; give "REFUND" one'
    ],
    ...values.map(value => [note(value), notJust])
  ]
  for (const [rule, fault] of cases) {
    for (const effect of ['allow', 'deny']) {
      t.strictSame(
        faultsOfRule(rule, effect),
        [`policy.roles.admin.${effect}[0]: the role "admin" is held per text, but ${fault}, ${REMEDY}`]
      )
    }
  }
})

t.test('the rules of included roles must be confined too, however deep', async t => {
  const faults = faultsOf(`roles:
  admin: { per: org, includes: [member] }
  member: { includes: [guest] }
  guest:
    allow:
      - { method: GET, resource: /help }
`)
  t.strictSame(faults, [
    'p:6:9: the role "admin" is held per org and includes "guest", but "/help" has no segment $role.org; add that, ' +
      REMEDY
  ])
})

t.test('a role that includes a per role is not itself confined', async t => {
  const roles = { admin: { per: 'org' }, owner: { includes: ['admin'], allow: [get('/me')] } }
  t.strictSame(faultsOf({ roles }), [])
})

t.test('a cycle among per roles is reported', async t => {
  const roles = { a: { per: 'org', includes: ['b'] }, b: { per: 'org', includes: ['a'] } }
  t.matchStrict(faultsOf({ roles }), exactly(/include/))
})

t.test('per names one variable', async t => {
  t.strictSame(faultsOf({ roles: { admin: { per: '$role.org' } } }), [
    'policy.roles.admin.per: "$role.org" is not the name of a variable; for $role.org, write "per: org"'
  ])
  for (const per of ['', null, ['org'], ['org', 'team'], { org: true }]) {
    const faults = faultsOf({ roles: { admin: { per } } })
    t.matchStrict(faults, exactly(/^policy\.roles\.admin\.per: /), JSON.stringify(per))
  }
  t.matchStrict(faultsOf('roles:\n  admin:\n    per:\n'), exactly(/^p:3:/), 'left empty in YAML')
})

t.test('it is a fault to give the role with no value for its variable', async t => {
  const roles = { admin: { per: 'org' }, owner: { includes: ['admin'] } }
  const places = {
    'users.ana[0]': assignment => ({ users: { ana: [assignment] } }),
    'users.ana.roles[0]': assignment => ({ users: { ana: { roles: [assignment] } } }),
    'everyone[0]': assignment => ({ everyone: [assignment] }),
    'visitors[0]': assignment => ({ visitors: [assignment] })
  }
  for (const [place, giving] of Object.entries(places)) {
    for (const [role, through] of [['admin', ''], ['owner', ' includes "admin", which']]) {
      const fault = `policy.${place}: the role "${role}"${through} is held per org, but has no value for it here; ` +
        `write { role: "${role}", with: { org: … } }`
      for (const assignment of [role, { role }, { role, with: { orgg: 'acme' } }, { role, with: { org: [] } }]) {
        t.strictSame(faultsOf({ roles, ...giving(assignment) }), [fault])
      }
      t.strictSame(faultsOf({ roles, ...giving({ role, with: { org: 'acme' } }) }), [])
    }
  }
})

t.test('a misspelt role under visitors is a fault, as is a list within the list', async t => {
  const roles = { reader: {} }
  t.matchStrict(faultsOf({ roles, visitors: ['raeder'] }), exactly(/^policy\.visitors\[0\]: .*"raeder".*"reader"/))
  t.matchStrict(faultsOf({ roles, visitors: [['reader']] }), exactly(/^policy\.visitors\[0\]: /))
})

t.test('the JSON Schema knows per and visitors', async t => {
  const schema = createRequire(import.meta.url)('fastify-authority/policy.schema.json')
  const customOptions = { coerceTypes: false, removeAdditional: false, allowUnionTypes: true }
  const app = Fastify({ ajv: { customOptions } })
  t.teardown(() => app.close())
  app.post('/', { schema: { body: { type: 'object' } } }, () => {})
  await app.ready()

  const validate = app.validatorCompiler({ schema })
  t.equal(validate({ roles: { a: { per: 'org' } }, visitors: ['a', { role: 'a', with: { org: 'demo' } }] }), true)
  t.equal(validate({ roles: { a: { per: ['org'] } } }), false)
  t.equal(validate({ roles: { a: {} }, visitors: [{ rol: 'a' }] }), false)
})
