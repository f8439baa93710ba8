import t from 'tap'
import { Faults } from '../../../dist/load/text/faults.js'
import { exactly } from '../../helpers.js'
import { compile, faultsOf } from './read.js'

/** The rule starts at 4:9. */
const denying = rule => `roles:\n  r:\n    deny:\n      - ${rule}\n`
/** The pattern starts at 5:19. */
const resource = pattern => denying(`method: GET\n        resource: ${pattern}`)
/** The values start at 6:19 and 7:21. */
const refund = (amount, currency = 'EUR') =>
  denying(`object: REFUND\n        fields:\n          amount: ${amount}\n          currency: ${currency}`)
/** The value starts at 6:17. */
const note = text => denying(`object: NOTE\n        fields:\n          text: ${text}`)
/** The user's first key starts at 5:5. */
const ana = (...lines) => `roles:\n  reader:\nusers:\n  ana:\n${lines.map(line => `    ${line}\n`).join('')}`

/** Each case is a policy and all of its faults, so a follow-on fault fails it too. */
function table (name, cases) {
  t.test(name, async t => {
    for (const [written, ...faults] of cases) t.strictSame(faultsOf(written), faults, faults[0])
  })
}

const STAR = 'a bare * is a YAML alias; write \'*\' in quotes'
const TAB = 'a tab in the indentation; YAML indents with spaces'
const METHOD = 'must be an HTTP method or \'*\', or a list of them'
const NOT = '"not" must be a field\'s whole value, as in { not: [a, b] }. It cannot stand in a list, where it would cover nearly everything, beside a range\'s ends, or in another "not"'
const COMMA = 'is one value with a comma in it; write a list in [brackets], or put it in quotes'

table('what YAML would take for its own syntax', [
  [denying('{ method: [*], resource: * }'), `p:4:20: ${STAR}`, `p:4:34: ${STAR}`],
  [note('*.example.com'), 'p:6:17: "*.example.com" is a YAML alias with no anchor before it; put text that starts with "*" in quotes'],
  [denying('*rule'), 'p:4:9: "*rule" is a YAML alias with no anchor before it; put text that starts with "*" in quotes'],
  [note('!secret x'), 'p:6:17: "!secret" is a YAML tag; put text that starts with "!" in quotes'],
  [note('!!str [a]'), 'p:6:17: "!!str" is a YAML tag; put text that starts with "!" in quotes'],
  [note('null'), 'p:6:17: null does not fit this field\'s schema, {"type":"string"}. If null is text, put it in quotes'],
  [note('~'), 'p:6:17: has no value; write a value, \'*\' or null. If ~ is text, put it in quotes'],
  [note('[a, Null]'), 'p:6:21: has no value; write a value, \'*\' or null. If Null is text, put it in quotes'],
  [note(''), 'p:6:11: has no value; write a value, \'*\' or null'],
  [
    denying('{ method: GET, resource: /a/{id} }'),
    'p:4:37: not valid YAML or JSON: missed comma between flow collection entries; if this "{" is part of a text, put the text in quotes'
  ],
  ['roles:\n  [a, b]: {}\n', 'p:2:3: a key must be text; put it in quotes'],
  ['roles: {}\n---\nusers: {}\n', 'p:3:1: a second document starts here; remove the "---" before it'],
  ['{"roles": {"a": {}', 'p:1:19: not valid YAML or JSON: unexpected end of the stream within a flow collection']
])

const UNEXPECTED = 'not valid YAML or JSON: end of the stream or a document separator is expected'
table('what was pasted from elsewhere', [
  ['```yaml\nroles: {}\n```\n', `p:1:1: ${UNEXPECTED}; remove the \`\`\` lines`],
  ['version:\u00a01\r\nroles: {}\r\n', `p:2:6: ${UNEXPECTED}; write plain spaces for the no-break spaces`],
  ['// ours\n{ "roles": {} }', `p:2:10: ${UNEXPECTED}; a comment starts with "#"`],
  ['// ours\n{\n  "roles": {}\n}', `p:3:10: ${UNEXPECTED}; a comment starts with "#"`],
  [
    '{ "roles": {}, "users": {\n  // has left\n  "ben": { "locked": true } } }',
    'p:2:3: "// has left "ben"" starts with a comment that YAML and JSON do not have; a comment starts with "#"'
  ],
  [
    '{ "roles": {}, "users": { /* gone */ "ben": { "locked": true } } }',
    'p:1:27: "/* gone */ "ben"" starts with a comment that YAML and JSON do not have; a comment starts with "#"'
  ],
  ['roles: {}\nusers:\n  “ben”: { locked: true }\n', 'p:3:3: "“ben”" has curly quotes; write straight ones']
])

table('tabs', [
  ['roles:\n\tr:\n\t\tallow: []\n', `p:2:1: ${TAB}`, `p:3:1: ${TAB}`],
  ['roles:\n  r:\n\tallow:\n      - { method: GET, resource: /a }\n', `p:3:1: ${TAB}`],
  [ana('roles: reader', '\tlocked: true'), `p:6:5: ${TAB}`],
  ['roles:\n\t{ r: ]\n', `p:2:1: ${TAB}`],
  [
    'roles:\n  r:\n    deny:\n      -\tmethod: GET\n',
    'p:4:15: not valid YAML or JSON: bad indentation of a mapping entry; write a space for the tab after "-"'
  ],
  ['{\n\t"roles": {\n\t\t"a": {}\n\t\t"b": {}}}', 'p:4:3: not valid YAML or JSON: missed comma between flow collection entries']
])

table('a file that holds no policy', [
  ['', 'p:1:1: the file is empty'],
  ['# to do\n\n---\n', 'p:1:1: the file is empty'],
  ['ana:secret\nben:secret\n', 'p:1:1: this is plain text, not a mapping of keys such as "roles"'],
  ['[]', 'p:1:1: must be a fastify-authority policy, not a list'],
  ['{}', 'p:1:1: a fastify-authority policy needs the key "roles"'],
  ['version: 2\nroles: {}', 'p:1:10: "2" must be 1, the only format version that this release reads'],
  ['version: "1.1"\nroles: {}', 'p:1:10: "1.1" must be 1, the only format version that this release reads']
])

table('a misspelt word is one fault, with what was meant', [
  ['role:\n  r:\nusers:\n  ana: r\n', 'p:1:1: unknown key "role" in a fastify-authority policy; did you mean "roles"?'],
  ['roles:\n  r:\n    Deny: []\n', 'p:3:5: unknown key "Deny" in a role; did you mean "deny"?'],
  ['roles:\n  r:\n    forbid: []\n', 'p:3:5: unknown key "forbid" in a role; its keys are description, per, includes, allow, deny'],
  [denying('{ methods: GET, resource: /a }'), 'p:4:11: unknown key "methods" in a resource rule; did you mean "method"?'],
  [denying('{ method: DELET, resource: /a }'), `p:4:19: "DELET" ${METHOD}; did you mean "DELETE"?`],
  [denying('{ method: all, resource: /a }'), `p:4:19: "all" ${METHOD}; did you mean "*"?`],
  [denying('{ method: read, resource: /a }'), `p:4:19: "read" ${METHOD}; did you mean "GET"?`],
  [denying('{ object: REFUNDS, fields: {} }'), 'p:4:19: unknown authorisation object "REFUNDS"; did you mean "REFUND"?'],
  [denying('{ object: INVOICE, fields: {} }'), 'p:4:19: unknown authorisation object "INVOICE"; the app must list it in the "objects" option'],
  [denying('{ object: NOTE, feilds: { text: a } }'), 'p:4:25: unknown key "feilds" in an object rule; did you mean "fields"?'],
  [denying('{ object: NOTE, fields: { txet: a } }'), 'p:4:35: NOTE has no field "txet"; did you mean "text"?'],
  [denying('{ object: NOTE, fields: { text: a, colour: b } }'), 'p:4:44: NOTE has no field "colour"; its fields are text'],
  [refund(1, 'eur'), 'p:7:21: "eur" does not fit this field\'s schema, {"enum":["EUR","GBP"]}; did you mean "EUR"?'],
  [ana('roles: [raeder]'), 'p:5:13: unknown role "raeder"; did you mean "reader"?'],
  [ana('roles: [{ role: auditor }]'), 'p:5:21: unknown role "auditor"'],
  [ana('roles: [{ role: reader, untill: 2027-01-01 }]'), 'p:5:29: unknown key "untill" in an assignment; did you mean "until"?'],
  [
    ana('roles: [{ role: reader, orgId: 7 }]'),
    'p:5:29: unknown key "orgId" in an assignment; its keys are role, with, from, until. A value for a $role. variable goes under "with"'
  ],
  [refund('user.id'), 'p:6:19: "user.id" is text, which does not fit this field; did you mean $user.id?'],
  [ana('lock: true'), 'p:5:5: unknown key "lock" in a user; did you mean "locked"?'],
  ['roles:\n  a: { includes: b }\n', 'p:2:18: unknown role "b"']
])

table('a key given twice', [
  ['roles:\n  r:\n    deny: []\n    deny: []\n', 'p:4:5: the key "deny" is given twice, first at p:3:5; join the two'],
  ['{"roles": {}, "users": {"ana": {"locked": true}, "ana": []}}', 'p:1:50: the key "ana" is given twice, first at p:1:25; join the two'],
  ['roles:\n  caf\u00e9:\n  cafe\u0301:\n', 'p:3:3: the key "café" is given twice, first at p:2:3; join the two'],
  ['roles:\n  7:\n  "7":\n', 'p:3:3: the key "7" is given twice, first at p:2:3; join the two']
])

table('a pattern', [
  [resource('orders/1'), 'p:5:19: the pattern "orders/1" must start with "/"'],
  [resource('https://shop.example/a'), 'p:5:19: the pattern "https://shop.example/a" names a host; give the path alone'],
  [resource('/a?b=1'), 'p:5:19: the pattern "/a?b=1" has a query or fragment, which is no part of a resource; write %3F or %23 for the character'],
  [resource('/a/**'), 'p:5:19: the pattern "/a/**" has "**"; one "*" at the end covers all beneath'],
  [resource('/a/*/b'), 'p:5:19: the pattern "/a/*/b" has "*" before its end; write ":name" for any one segment'],
  [resource('[]'), 'p:5:19: an empty list covers nothing; name a value or remove the rule'],
  [resource('404'), 'p:5:19: "404" must be a pattern of at most 2048 characters, or a list of them']
])

table('a field', [
  [denying('{ object: REFUND, fields: { amount: 1 } }'), 'p:4:9: the rule leaves out the field "currency" of REFUND; write \'*\' if any value will do'],
  [refund('{ from: 500, to: 0 }'), 'p:6:19: the range from "500" to "0" is reversed; swap its ends'],
  [refund('{}'), 'p:6:19: a range needs "from", "above", "to" or "below"; write \'*\' for any value'],
  [refund('{ max: 5 }'), 'p:6:21: unknown key "max" in a range; its keys are from, above, to, below'],
  [refund('{ from: 0, above: 1 }'), 'p:6:19: a range takes "from" or "above", not both'],
  [refund('{ to: 9, below: 9 }'), 'p:6:19: a range takes "to" or "below", not both'],
  [refund('{ above: 5, to: 5 }'), 'p:6:19: the range above "5" to "5" covers nothing'],
  [refund('{ from: 5, below: 5 }'), 'p:6:19: the range from "5" below "5" covers nothing'],
  [refund('{ above: 6, below: 5 }'), 'p:6:19: the range above "6" below "5" is reversed; swap its ends'],
  [refund('{ below: null }'), 'p:6:28: has no value; it must be a value. If null is text, put it in quotes'],
  [refund('\'<500\''), 'p:6:19: "<500" does not fit this field\'s schema, {"type":"number"}; write { below: 500 }'],
  [refund('[1, { not: 2 }]'), `p:6:25: ${NOT}`],
  [refund('[{ not: 2 }]'), `p:6:22: ${NOT}`],
  [refund('{ not: { not: 2 } }'), `p:6:28: ${NOT}`],
  [refund('{ to: 5, not: 2 }'), `p:6:28: ${NOT}`],
  [refund('{ not: [] }'), 'p:6:26: an empty list covers nothing; name a value or remove the rule'],
  [refund('{ not: [1, \'*\'] }'), 'p:6:30: { not: \'*\' } covers no value; name the values to leave out, or write null'],
  [refund('{ not: }'), 'p:6:21: has no value; write a value, \'*\' or null'],
  [refund('{ to: \'*\' }'), 'p:6:19: "*" cannot end a range; leave an end out for no limit'],
  [refund('{ to: "5" }'), 'p:6:19: "5" does not fit this field\'s schema, {"type":"number"}; write a number without quotes'],
  [refund('010'), 'p:6:19: "010" does not fit this field\'s schema, {"type":"number"}'],
  [refund('5*'), 'p:6:19: no value of this field is text that starts with "5"'],
  [refund('[[1]]'), 'p:6:20: must be a value, \'*\', null, a prefix, a range or a variable, not a list'],
  [note('a*b'), 'p:6:17: "a*b" has "*" before its end; only a prefix such as \'EU*\' may have one'],
  [note('{ from: 1, to: 500 }'), 'p:6:17: this field holds text, in which "9" comes after "10"; put 1 in quotes if that is meant, or make the field a number'],
  [note('{ to: 500 }'), 'p:6:17: this field holds text, in which "9" comes after "10"; put 500 in quotes if that is meant, or make the field a number']
])

table('a date', [
  [ana('roles: { role: reader, until: 03/04/2027 }'), 'p:5:35: "03/04/2027" may be 2027-04-03 or 2027-03-04; write year-month-day'],
  [
    ana('roles: { role: reader, until: 31/03/27 }'),
    'p:5:35: "31/03/27" is not a date that we can be sure of; write year-month-day, as in 2027-03-31, or 2027-03-31T17:00:00Z'
  ],
  [ana('roles: { role: reader, until: 2027-02-30 }'), 'p:5:35: there is no such date or time as "2027-02-30"'],
  [ana('roles: { role: reader, until: 2027-03-31T17:00 }'), 'p:5:35: "2027-03-31T17:00" has no time zone; add Z for UTC, or an offset such as +01:00'],
  [
    ana('roles: { role: reader, until: 2027 }'),
    'p:5:35: "2027" is not a date that we can be sure of; write year-month-day, as in 2027-03-31, or 2027-03-31T17:00:00Z'
  ],
  [ana('roles: { role: reader, from: 2027-02-01, until: 2027-01-31 }'), 'p:5:12: the assignment ends before it starts; swap "from" and "until"']
])

table('a list written without brackets', [
  [denying('method: GET, POST\n        resource: /a'), `p:4:17: "GET, POST" ${METHOD}; write a list in [brackets]`],
  [ana('roles: reader, writer'), 'p:5:12: unknown role "reader, writer"; write a list in [brackets]'],
  [note('a, b'), `p:6:17: "a, b" ${COMMA}`],
  [ana('attributes:', '  tenant: acme,globex'), `p:6:15: "acme,globex" ${COMMA}`],
  [
    resource('/a,/b'),
    'p:5:19: the pattern "/a,/b" has "," or ";" at the end of a segment; write several patterns as a list in [brackets], or %2C or %3B for the character'
  ],
  [resource('/a\n          /b'), 'p:5:19: "/a /b" runs over several lines; start each item of a list with "- ", or put the text in quotes']
])

table('no deny rule, lock or end date is lost in silence', [
  ['roles:\n  r:\n    deny:\n', 'p:3:5: has no value; it must be a rule such as { method: GET, resource: /orders }, or a list of them'],
  ['roles:\n  r:\n  deny:\n    - { method: GET, resource: /a }\n', 'p:4:5: must be a role, with keys such as allow and deny, not a list'],
  [denying('method: GET\n      - resource: /a'), 'p:4:9: a resource rule needs the key "resource"', 'p:5:9: a resource rule needs the key "method"'],
  [
    'roles:\n  r:\n    description: >\n      Reads\n      deny:\n        - method: GET\n          resource: /a\n',
    'p:4:1: a deny rule has become part of this description; indent "deny" as far as "description"'
  ],
  [ana('locked: soon'), 'p:5:13: "soon" must be true or false'],
  [ana('locked: 1'), 'p:5:13: "1" must be true or false'],
  [ana('locked:'), 'p:5:5: has no value; it must be true or false'],
  [ana('attributes:', '  locked: true'), 'p:6:7: "locked" has no effect inside "attributes"; move it out, or give the variable another name'],
  [ana('attributes: { id: ben }'), 'p:5:23: $user.id is always the user\'s id; give this attribute another name'],
  [ana('roles: reader', 'until: 2027-01-01'), 'p:6:5: unknown key "until" in a user; its keys are roles, attributes, locked'],
  [ana('roles:', '  - role: reader', '    until:'), 'p:7:9: has no value; it must be a date such as 2027-03-31, or an ISO time'],
  [ana('roles:', '  - reader', '  - until: 2027-01-01'), 'p:7:9: an assignment needs the key "role"'],
  [ana('roles: [[reader]]'), 'p:5:13: must be a role name or an assignment, not a list'],
  [
    ana('roles:', '  - role: reader', '    with:', '      until: 2027-01-01'),
    'p:8:11: "until" has no effect inside "with"; move it out, or give the variable another name'
  ],
  [
    'roles: {}\nusers:\n  ben\u200b: { locked: true }\n',
    'p:3:3: "ben\\u{200b}" holds an invisible character; remove it, or write it as a \\u escape in double quotes'
  ],
  [resource('/h\u00adr'), 'p:5:19: "/h\\u{ad}r" holds an invisible character; remove it, or write it as a \\u escape in double quotes']
])

table('a merge drops nothing that was not plainly replaced', [
  [
    'roles:\n  a: &a\n    deny: []\n  b:\n    <<: *a\n    deny: []\n',
    'p:5:5: "<<" would drop the "deny" at p:3:5 for the one at p:6:5; give it once, or join roles with "includes"'
  ],
  [
    'roles: {}\nusers:\n  a: &a { locked: false }\n  b: &b { locked: true }\n  c: { <<: [*a, *b] }\n',
    'p:5:6: "<<" would drop the "locked" at p:4:11 for the one at p:3:11; give it once, or join roles with "includes"'
  ],
  [
    'roles:\n  a: &a\n    per: org\n  b:\n    <<: *a\n    per: team\n',
    'p:5:5: "<<" would drop the "per" at p:3:5 for the one at p:6:5; give it once, or join roles with "includes"'
  ],
  ['roles:\n  a: { <<: b }\n', 'p:2:12: "<<" merges mappings only'],
  [
    'roles:\n  a: { "<<": {} }\n',
    'p:2:8: unknown key "<<" in a role; its keys are description, per, includes, allow, deny'
  ],
  ['roles:\n  a: &a { deny: { method: GET, resource: x } }\n  b: *a\n', 'p:2:42: the pattern "x" must start with "/"']
])

const NOT_DATA = 'must be text, a number, a boolean, an array or a plain object'
table('a document that is an object', [
  [{ roles: { r: { deny: undefined } } }, `policy.roles.r.deny: ${NOT_DATA}, not undefined`],
  [{ roles: { r: { deny: null } } }, 'policy.roles.r.deny: has no value; it must be a rule such as { method: GET, resource: /orders }, or a list of them'],
  [{ roles: { r: { deny: Promise.resolve([]) } } }, `policy.roles.r.deny: ${NOT_DATA}`],
  [{ roles: { r: { deny: new Array(1) } } }, `policy.roles.r.deny[0]: ${NOT_DATA}, not undefined`],
  [{ roles: { r: Object.create({ deny: [] }) } }, `policy.roles.r: ${NOT_DATA}`],
  [{ roles: {}, users: { ana: new (class { get locked () { return true } })() } }, `policy.users.ana: ${NOT_DATA}`],
  [{ roles: {}, users: new Map() }, `policy.users: ${NOT_DATA}`],
  [{ roles: { r: {} }, everyone: [{ role: 'r', until: new Date(0) }] }, `policy.everyone[0].until: ${NOT_DATA}`],
  [{ roles: {}, users: { 'a\n\x1b': ['\x1b[2J'] } }, 'policy.users.a\\u{a}\\u{1b}[0]: unknown role "\\u{1b}[2J"']
])

table('a cycle of includes is shown', [
  ['roles:\n  a: { includes: a }\n', 'p:2:3: roles include each other in a cycle: "a" -> "a"'],
  ['roles:\n  top: { includes: a }\n  a: { includes: b }\n  b: { includes: a }\n', 'p:4:3: roles include each other in a cycle: "a" -> "b" -> "a"']
])

t.test('a long cycle and a long text are shown in part', async t => {
  const roles = Object.fromEntries(Array.from({ length: 50 }, (_, n) => [`r${n}`, { includes: `r${(n + 1) % 50}` }]))
  t.matchStrict(faultsOf({ roles }), exactly(/: "r0" -> "r1" .* "r19" -> … -> "r0"$/))
  const faults = faultsOf({ roles: {}, everyone: 'x'.repeat(500) })
  t.strictSame(faults, [`policy.everyone: unknown role "${'x'.repeat(120)}…"`])
})

t.test('one message lists all faults in the order of the file, whatever its line ends', async t => {
  const lines = [
    'users:',
    '  ana: [raeder, { role: reader, until: 03/04/2027 }]',
    'roles:',
    '  reader:',
    '    alow: []',
    '    deny:',
    '      - method: *',
    '\tresource: /a',
    '      - { method: GTE, resource: [a, /b?c, /d/**, //host/e] }',
    '      - { object: REFUND, fields: { amount: { from: 2, to: 1 }, curency: EUR } }',
    '      - { object: REFUN, fields: {}, fields: {} }'
  ]
  const places = [
    '2:9', '2:40', '5:5', '7:17', '8:1', '9:19', '9:35', '9:38', '9:44', '9:51', '10:45', '10:65', '11:19', '11:38'
  ]
  for (const lineEnd of ['\n', '\r\n', '\r']) {
    const faults = faultsOf(lines.join(lineEnd))
    t.strictSame(faults.map(fault => fault.split(': ')[0]), places.map(place => `p:${place}`))
    t.throws(() => compile(lines.join(lineEnd)), { message: `Invalid policy:\n  ${faults.join('\n  ')}` })
  }
})

t.test('a bug in a reader is not passed off as a fault of the policy', async t => {
  t.throws(() => new Faults('p').attempt(0, () => { throw new RangeError('bug') }), RangeError)
})
