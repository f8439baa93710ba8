import neostandard from 'neostandard'

// From the top down. A folder may import those after it, never those before it.
const layers = ['cli', 'plugin', 'analysis', 'authenticate', 'sources', 'decision', 'policy']
const pure = ['analysis', 'decision', 'policy']

const downwardsOnly = layers.map((layer, depth) => ({
  files: [`lib/${layer}/**`],
  rules: {
    'no-restricted-imports': ['error', {
      patterns: [
        {
          regex: `^(\\.\\./)+(${['index\\.js', ...layers.slice(0, depth).map(above => `${above}/`)].join('|')})`,
          message: 'Imports run down the layout: see docs/architecture.md.'
        },
        ...pure.includes(layer)
          ? [{ regex: '^(fastify|@fastify/|pg$|(node:)?(fs|net|child_process|worker_threads)\\b)', message: `lib/${layer} knows no Fastify and does no I/O.` }]
          : []
      ]
    }]
  }
}))

export default [
  ...neostandard({ ts: true, noJsx: true, ignores: ['dist', '.tap', 'examples/**/*.js'] }),
  { files: ['lib/**', 'examples/**'], ignores: ['**/*.js'], rules: { '@typescript-eslint/no-explicit-any': 'error' } },
  ...downwardsOnly
]
