import fc from 'fast-check'
import createRouter from 'find-my-way'
import t from 'tap'
import { fill, readTemplate, spellingsOf } from '../../dist/guard/request/template.js'

t.test('a route is read into static text and parameters', async t => {
  const read = {
    '/': [[], []],
    '/a//b/': [['a', 'b'], []],
    '/a/:id': [['a', [0]], ['id']],
    '/job::run': [['job:run'], []],
    '/v:major.:minor/x': [[['v', 0, '.', 1], 'x'], ['major', 'minor']],
    '/:id(^(a|\\))/b$).png': [[[0, '.png']], ['id']],
    '/:a-*': [[[0, '-*']], ['a']],
    '/f/*': [['f'], ['*'], ''],
    '/files*': [[], ['*'], 'files'],
    '*': [[], ['*'], '']
  }
  for (const [url, [segments, names, wildcard]] of Object.entries(read)) {
    t.strictSame(readTemplate(url), { segments, names, wildcard }, url)
  }
})

t.test('an optional parameter gives two spellings', async t => {
  t.strictSame(spellingsOf('/a/:id'), ['/a/:id'])
  t.strictSame(spellingsOf('/a/:id?'), ['/a/:id', '/a'])
  t.strictSame(spellingsOf('/a/:id?/'), ['/a/:id/', '/a/'])
  t.strictSame(spellingsOf('/:id?'), ['/:id', '/'])
  t.strictSame(spellingsOf('/:id(a?)'), ['/:id(a?)'])
})

t.test('a named parameter stays one segment, and a wildcard is split', async t => {
  t.strictSame(fill(readTemplate('/c/:id/x'), ['a/b']), ['c', 'a/b', 'x'])
  t.strictSame(fill(readTemplate('/c/:id'), ['']), ['c', ''])
  t.strictSame(fill(readTemplate('/f/*'), ['/a//b/']), ['f', 'a', 'b'])
  t.strictSame(fill(readTemplate('/files*'), ['-old/a']), ['files-old', 'a'])
})

const urlOf = pieces => fc.array(fc.constantFrom(...pieces), { maxLength: 7 }).map(parts => `/${parts.join('')}`)

t.test('any text is read without a crash or a hang', async t => {
  fc.assert(
    fc.property(urlOf([...'/:*?()\\.-a%é']), url =>
      spellingsOf(url).every(each => Array.isArray(readTemplate(each).segments))),
    { seed: 1, numRuns: 5000 }
  )
  t.pass('on 5,000 texts')
})

t.test('a route that the router takes has the router\'s parameters, and filling them in gives the path back', async t => {
  let compared = 0
  const routes = urlOf(['/', '/', 'x', '::', ':a', ':b', ':c(\\d+)', '-', '.', '*'])
  fc.assert(fc.property(routes, url => {
    const router = createRouter()
    try {
      router.on('GET', url, () => {})
    } catch {
      return
    }
    const template = readTemplate(url)
    if (JSON.stringify(template.names) !== JSON.stringify(router.routes[0].params)) return false
    const path = `/${fill(template, template.names.map(() => '7')).join('/')}`
    const found = router.find('GET', path)
    if (found === null || new Set(template.names).size < template.names.length) return
    compared++
    return `/${fill(template, template.names.map(name => found.params[name])).join('/')}` === path
  }), { seed: 2, numRuns: 3000 })
  t.ok(compared > 500, `${compared} paths came back`)
})
