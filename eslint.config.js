import neostandard from 'neostandard'

// From the top down. A folder may import those after it, never those before it.
const LAYERS = ['cli', 'plugin', 'ask', 'describe', 'logon', 'load', 'guard']
const GUARD_LAYERS = ['hooks', 'verdict', 'user', 'request', 'rules']
/** These know no Fastify and do no I/O. */
const PURE = ['ask/filter', 'ask/mongo', 'ask/prisma', 'ask/sql', 'load/policy', 'cli/analysis']
// In the folder of one of these commands, only the command's own file reads and prints. The others work things out.
const WORKING_OUT = ['diff', 'learn', 'lint', 'matrix', 'questions']

const folders = names => names.map(name => `${name}/`)
const ours = (paths, message) => ({ regex: `^(\\.\\./)+(${paths.join('|')})`, message })
const restrict = patterns => ({ 'no-restricted-imports': ['error', { patterns }] })
const above = (layers, layer) => {
  const paths = ['index\\.js', ...folders(layers.slice(0, layers.indexOf(layer)))]
  return ours(paths, 'Imports run down the layout: see docs/architecture.md.')
}

const NO_IO = {
  regex: '^(fastify|@fastify/|commander$|pg$|(node:)?(fs|net|child_process|worker_threads)\\b)',
  message: 'This file knows no Fastify and does no I/O.'
}

const downwardsOnly = LAYERS.map(layer => ({ files: [`lib/${layer}/**`], rules: restrict([above(LAYERS, layer)]) }))

const pure = PURE.map(folder => ({
  files: [`lib/${folder}/**`],
  rules: restrict([above(LAYERS, folder.split('/')[0]), NO_IO])
}))

const leavingGuard = steps => ({
  regex: `^(\\.\\./){${steps}}(?!errors\\.js$)|^fastify-authority`,
  message: 'lib/guard imports nothing of ours from outside itself but the errors.'
})
const guardAlone = [
  { files: ['lib/guard/**'], rules: restrict([leavingGuard(1)]) },
  ...GUARD_LAYERS.map(layer => ({
    files: [`lib/guard/${layer}/*`],
    rules: restrict([leavingGuard(2), above(GUARD_LAYERS, layer), ...layer === 'hooks' ? [] : [NO_IO]])
  })),
  { files: ['lib/guard/**'], rules: { 'no-restricted-syntax': ['error', 'TSImportType', 'ImportExpression[source.value!="typebox/schema"]'] } }
]

const pureWorkingOut = {
  files: WORKING_OUT.map(feature => `lib/cli/${feature}/**`),
  ignores: ['**/*command.ts'],
  rules: restrict([
    NO_IO,
    ours(
      ['(index|output|policy-file|app/load)\\.js', ...folders(['plugin', 'logon', 'load/sources', 'load/postgres'])],
      'Only the command\'s own file reads and prints.'
    )
  ])
}

const assertion = names => `CallExpression[callee.object.name="t"][callee.property.name=/^(${names})$/]`
const inPattern = (names, node) => [
  `${assertion(names)} > ${node}:nth-child(2)`,
  `${assertion(names)} > :matches(ObjectExpression, ArrayExpression, CallExpression):nth-child(2) ${node}`
].join(', ')
const PARTIAL = 'has.*|match.*|throws|rejects'
const STRICT_FORMS = { same: 'strictSame', notSame: 'strictNotSame', has: 'hasStrict', notHas: 'notHasStrict' }

const strictAssertions = {
  files: ['test/**'],
  rules: {
    'no-restricted-properties': ['error', ...Object.entries(STRICT_FORMS).map(([property, strict]) => (
      { object: 't', property, message: `It takes '1' for 1: use t.${strict}().` }
    ))],
    'no-restricted-syntax': ['error', {
      selector: `${assertion('match')} > :matches(ObjectExpression, ArrayExpression):nth-child(2)`,
      message: 't.match() takes \'1\' for 1: use t.matchStrict().'
    }, {
      selector: inPattern(PARTIAL, ':matches(ArrayExpression[elements.length=0], ObjectExpression[properties.length=0])'),
      message: 'An empty list or object in a pattern matches any other: use t.strictSame().'
    }, {
      selector: inPattern('match.*', 'ArrayExpression[elements.length>0]'),
      message: 'A list in a pattern matches any that begins with its items: use exactly() from test/helpers.js.'
    }]
  }
}

export default [
  ...neostandard({ ts: true, noJsx: true, ignores: ['dist', '.tap', 'examples/**/*.js', 'test/stores/generated'] }),
  { files: ['lib/**', 'examples/**'], ignores: ['**/*.js'], rules: { '@typescript-eslint/no-explicit-any': 'error' } },
  { files: ['lib/**'], rules: { 'no-duplicate-imports': 'error' } },
  ...downwardsOnly,
  ...pure,
  ...guardAlone,
  pureWorkingOut,
  strictAssertions
]
