// The shapes that cost most heap for their size. At a scale of 1, each is just inside the limits of docs/policy.md.

const MIB = 2 ** 20
const times = (count, each) => Array.from({ length: count }, (_, n) => each(n.toString(36)))
const joined = (count, each) => times(count, each).join('')
const list = (count, item) => `[${`${item},`.repeat(count - 1)}${item}]`

const yaml = rest => `roles: { r: }\n${rest}`
const json = users => `{"roles":{"r":null},"users":${users}}`
const denying = rule => `{"roles":{"r":{"deny":${rule}}}}`
const patterns = (count, pattern) => denying(`{"method":"*","resource":${list(count, `"${pattern}"`)}}`)

export const texts = {
  'list items': s => yaml(`users:\n${'- a\n'.repeat(7e6 * s)}`),
  'empty list items': s => yaml(`users:\n${'-\n'.repeat(7.9e6 * s)}`),
  'keys without values': s => yaml(`users: {${'a,'.repeat(7.9e6 * s)}}`),
  documents: s => yaml('...\na\n'.repeat(3.9e6 * s)),
  'words in a directive': s => `%A${' ab'.repeat(21 * MIB * s)}\n---\nroles: {}`,
  'a line of tabs': s => `${'\t'.repeat(63 * MIB * s)}]`,
  'tabs after line separators': s => `roles:\n\tr: x${'\u2028\tx'.repeat(12 * MIB * s)}\n`,
  'a fault after many lines': s => `roles: [${'\n'.repeat(7.9e6 * s)}`,
  'a bare * in two-byte text': s => `roles: *\n# €${'x'.repeat(63 * MIB * s)}`,
  anchors: s => yaml(`everyone: [${joined(1.2e6 * s, n => `&${n} r,`)}]`),
  'aliased patterns': s =>
    `roles: { r: { deny: { method: GET, resource: [&p ${'/ab'.repeat(680)}, ${'*p,'.repeat(31_000 * s)}] } } }`,
  merges: s => yaml(`users:\n a: { attributes: &a {${joined(1000, n => `v${n}: 1,`)}} }\n` +
    joined(990 * s, n => ` u${n}: { attributes: { <<: *a } }\n`)),
  'escapes in YAML': s => yaml(`users: { a: { attributes: { v: ${list(6600 * s, `"${'\\L'.repeat(5000)}"`)} } } }`),
  'JSON list items': s => json(`{"a":${list(7.9e6 * s, '"r"')}}`),
  'JSON empty mappings': s => json(list(3.9e6 * s, '{}')),
  'JSON users': s => json(`{${times(1.5e6 * s, n => `"${n}":"r"`)}}`),
  'JSON includes': s =>
    `{"roles":{${times(7e5 * s, n => `"${n}":{"includes":"${(parseInt(n, 36) + 1).toString(36)}"}`)}}}`,
  'JSON attributes': s => json(`{"a":{"attributes":{${times(1.2e6 * s, n => `"v${n}":1`)}}}}`),
  'JSON assignments with variables': s => json(`{"a":${list(7e5 * s, '{"role":"r","with":{"v":1}}')}}`),
  'JSON short patterns': s => patterns(9.9e5 * s, '/a/b*'),
  'JSON long patterns': s => patterns(32_000 * s, '/ab'.repeat(680)),
  'JSON two-byte patterns': s => patterns(13_000 * s, '/한글'.repeat(680)),
  'JSON object rules': s => denying(list(6e5 * s, '{"object":"O","fields":{"f":"*"}}')),
  'JSON field values': s => denying(`{"object":"O","fields":{"f":${list(2e6 * s, '"$user.a"')}}}`),
  'JSON with a fault at its end': s => json(`{"a":${list(2e6 * s, '"r"')}}`).slice(0, -1)
}

export const documents = {
  'list items': () => ({ users: { a: new Array(7.9e6).fill('r') } }),
  'shared users': () => ({ users: Object.fromEntries(times(1500, n => [n, MANY])) }),
  'shared patterns': () => ({
    roles: { r: { deny: { method: '*', resource: new Array(1e5).fill('/ab'.repeat(680)) } } }
  }),
  'long paths': () => ({ users: { a: new Array(5e5).fill({ ['\u200b'.repeat(250)]: 1 }) } })
}

const MANY = new Array(1000).fill({ role: 'r' })
