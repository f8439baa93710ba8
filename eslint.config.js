import neostandard from 'neostandard'

// From the top down. A folder may import those after it, never those before it.
const layers = ['cli', 'sql', 'plugin', 'authenticate', 'sources', 'analysis', 'decision', 'routing', 'policy']
const pure = ['sql', 'analysis', 'decision', 'routing', 'policy']
// In the folder of one of these commands, only the command's own file reads and prints. The others work things out.
const workingOut = ['diff', 'learn', 'lint', 'matrix', 'questions']

const folders = names => names.map(name => `${name}/`)
const ours = (paths, message) => ({ regex: `^(\\.\\./)+(${paths.join('|')})`, message })
const restrict = patterns => ({ 'no-restricted-imports': ['error', { patterns }] })

const NO_IO = {
  regex: '^(fastify|@fastify/|commander$|pg$|(node:)?(fs|net|child_process|worker_threads)\\b)',
  message: 'This file knows no Fastify and does no I/O.'
}
const NO_ANALYSIS = ours(folders(['analysis']), 'Only the command line imports analysis/: a server never loads it.')

const downwardsOnly = layers.map((layer, depth) => {
  const above = ['index\\.js', ...folders(layers.slice(0, depth))]
  const patterns = [ours(above, 'Imports run down the layout: see docs/architecture.md.')]
  if (pure.includes(layer)) patterns.push(NO_IO)
  if (!['cli', 'analysis'].includes(layer)) patterns.push(NO_ANALYSIS)
  return { files: [`lib/${layer}/**`], rules: restrict(patterns) }
})

const pureWorkingOut = {
  files: workingOut.map(feature => `lib/cli/${feature}/**`),
  ignores: ['**/*command.ts'],
  rules: restrict([
    NO_IO,
    ours(
      ['(index|output|policy-file|app/load)\\.js', ...folders(['plugin', 'authenticate', 'sources'])],
      'Only the command\'s own file reads and prints.'
    )
  ])
}

export default [
  ...neostandard({ ts: true, noJsx: true, ignores: ['dist', '.tap', 'examples/**/*.js'] }),
  { files: ['lib/**', 'examples/**'], ignores: ['**/*.js'], rules: { '@typescript-eslint/no-explicit-any': 'error' } },
  ...downwardsOnly,
  pureWorkingOut
]
