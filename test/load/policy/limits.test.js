import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import t from 'tap'
import { limits } from '../../../dist/load/text/limits.js'
import { exactly } from '../../helpers.js'
import { compile, faultsOf } from './read.js'

const times = (count, each) => Array.from({ length: count }, (_, n) => each(n))

/** The faults of the policy that `make` returns, found in a process with a small heap. */
async function faultsUnderCap (make) {
  const script = `import { faultsOf } from '${new URL('read.js', import.meta.url)}'; console.log(faultsOf((${make})()).join())`
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--max-old-space-size=200', '--input-type=module', '-e', script],
    { env: {} }
  )
  return stdout
}

function lower (t, name, value) {
  const real = limits[name]
  limits[name] = value
  t.teardown(() => { limits[name] = real })
}

t.test('past a limit, a policy is refused before it fills the heap', async t => {
  const found = await faultsUnderCap(() => `[${'a,'.repeat(8_000_001)}]`)
  t.match(found, /^p:1:\d+: a policy may have at most 8000000 keys and values/)
  t.match(
    await faultsUnderCap(() => `roles:\n r:\n  deny:\n${'  - resource: /\n'.repeat(1_000_001)}`),
    /^p:1000004:13: a policy may have at most 1000000 rules/
  )
  t.match(
    await faultsUnderCap(() => Array.from({ length: 30 }).reduce(shared => [shared, shared], [])),
    /^policy: a policy may have at most 8000000 keys and values/
  )
})

t.test('an alias bomb is counted, not built', async t => {
  const bomb = `a0: &a0 [x, x]\n${times(60, n => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]\n`).join('')}`
  t.strictSame(faultsOf(bomb), [
    'p:19:18: aliases may repeat at most 2000000 keys and values; share rules through "includes"'
  ])
  t.matchStrict(
    faultsOf(`a: &a ${'x'.repeat(9600)}\nb: [${'*a,'.repeat(7000)}]`),
    exactly(/aliases may repeat/),
    'a long text counts for more'
  )
})

t.test('nesting is bounded', async t => {
  const cyclic = { roles: {} }
  cyclic.roles.r = cyclic
  t.strictSame(faultsOf(cyclic), ['policy: it holds itself, or is nested more than 32 deep'])
  t.matchStrict(faultsOf('['.repeat(100_000)), exactly(/^p:1:32: .*nesting exceeded/))
  t.matchStrict(faultsOf('roles: &a { r: *a }'), exactly(/^p:1:16: .*no anchor before it/))
})

t.test('a text is bounded', async t => {
  const described = length => ({ roles: { r: { description: 'x'.repeat(length) } } })
  t.strictSame([faultsOf(described(10_000)), faultsOf(JSON.stringify(described(10_000)))], [[], []])
  t.strictSame(faultsOf(described(10_001)), [
    'policy.roles.r.description: a key or value may have at most 10000 characters'
  ])
  const faults = faultsOf(JSON.stringify(described(10_001)))
  t.strictSame(faults, ['p:1:30: a key or value may have at most 10000 characters'])
})

t.test('what overwhelms the YAML parser is a fault like any other', async t => {
  t.matchStrict(
    faultsOf(`roles: !${'a'.repeat(10_000_000)} {}`),
    exactly(/^p:1:1: not valid YAML or JSON: Maximum call stack/)
  )
})

t.test('a rule counts once for each of its patterns', async t => {
  lower(t, 'rules', 3)
  const policy = (...resource) => ({
    roles: { r: { allow: { object: 'NOTE', fields: { text: '*' } }, deny: { method: '*', resource } } }
  })
  t.strictSame(faultsOf(policy('/a', '/b')), [])
  t.strictSame(faultsOf(policy('/a', '/b', '/c')), ['policy: a policy may have at most 3 rules'])
})

t.test('lines, and keys and values, are bounded', async t => {
  lower(t, 'lines', 3)
  lower(t, 'nodes', 4)
  t.strictSame(faultsOf('roles: {}\n\n'), [])
  t.strictSame(faultsOf('roles: {}\n\n\n\n'), ['p:4:1: more than 3 lines'])
  t.strictSame(faultsOf('[a, b, c, d, e]'), ['p:1:12: a policy may have at most 4 keys and values'])
  t.strictSame(faultsOf([1, 2, 3, 4]), ['policy: a policy may have at most 4 keys and values'])
})

t.test('the list of faults is bounded', async t => {
  t.throws(
    () => compile({ roles: {}, everyone: times(5000, n => `r${n}`) }),
    /everyone\[999\]: unknown role "r999"\n {2}Stopped after 1000 faults\.$/
  )
})

t.test('so is the work on faults that an alias repeats', async t => {
  const repeating = count => `roles: {}\neveryone: [&a nobody, ${'*a,'.repeat(count)}]`
  t.throws(() => compile(`roles: {}\neveryone: [&a [], ${'*a,'.repeat(6000)}]`), /not a list\n {2}Stopped, as/)
  t.throws(() => compile(repeating(1000)), /unknown role "nobody"$/)
  t.throws(() => compile(repeating(100_000)), /unknown role "nobody"\n {2}Stopped, as these faults keep coming up\.$/)
})

t.test('a pattern\'s length is counted as an editor\'s schema counts it, and then as it is stored', async t => {
  const faultsAt = count => faultsOf({ roles: { r: { deny: { method: '*', resource: `/${'😀'.repeat(count)}` } } } })
  t.matchStrict(faultsAt(2048), exactly(/must be a pattern of at most 2048 characters/))
  t.matchStrict(faultsAt(2047), exactly(/a pattern may have at most 2048 characters/))
})

t.test('a large file is not parsed again for each bare *', async t => {
  lower(t, 'fileBytes', 200)
  t.equal(faultsOf(`roles:\n${times(5, n => `  r${n}: *\n`).join('')}`).length, 2)
})

t.test('the search for a suggestion is bounded', async t => {
  const roles = Object.fromEntries([...times(1000, n => [String(n).padEnd(100, '-'), null]), ['reader', null]])
  t.strictSame(faultsOf({ roles, everyone: 'raeder' }), ['policy.everyone: unknown role "raeder"'])
})

t.test('includes may be deeper than the call stack, with any number of paths to a role', async t => {
  const depth = 20_000
  const roles = Object.fromEntries(
    times(depth, n => [`r${n}`, { includes: [n + 1, n + 2].filter(next => next < depth).map(next => `r${next}`) }])
  )
  t.equal(compile({ roles }).roles.size, depth)
})

t.test('a number is finite', async t => {
  t.matchStrict(faultsOf({ roles: { r: { description: Infinity } } }), exactly(/"Infinity" must be text/))
})
