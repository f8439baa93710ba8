import t from 'tap'
import { judgeCheck } from '../../dist/guard/verdict/checks.js'
import { Engine } from '../../dist/guard/user/engine.js'
import { can } from '../../dist/ask/urls.js'
import { Routes } from '../../dist/guard/request/router.js'
import { compilePolicy } from '../../dist/load/policy/compile.js'
import { policyOf } from '../helpers.js'

const range = length => [...Array(length).keys()]
const engineOf = (document, options) => new Engine(compilePolicy({ document }, []), options)

function routesOf (urls) {
  const routes = new Routes({ routerOptions: {}, public: [], notFound: 'authenticated' })
  for (const url of urls) {
    routes.add({ method: 'GET', url, access: 'rules', configured: false, checks: [], constraints: {} })
  }
  return routes
}

t.test('what users hold is kept, and dropped past a bound with no change of verdict', async t => {
  const roles = Object.fromEntries(range(100).map(index => [
    `r${index}`,
    index < 99 ? { includes: `r${index + 1}` } : { allow: { method: 'GET', resource: '/a' } }
  ]))
  const engine = engineOf(
    { roles, users: Object.fromEntries(range(200).map(index => [`u${index}`, ['r0']])) },
    { cacheBytes: 100_000 }
  )
  const first = engine.subject({ id: 'u0' }).inForce
  t.equal(engine.subject({ id: 'u0' }).inForce, first)
  for (const index of range(200)) engine.subject({ id: `u${index}` })
  t.ok(engine.subject({ id: 'u0' }).inForce !== first)
  t.ok(can(routesOf(['/a']), engine.subject({ id: 'u0' }), 'GET', '/a', {}))
})

t.test('plans are kept, and dropped past a bound with no change of verdict', async t => {
  const roles = Object.fromEntries(
    range(200).map(index => [`r${index}`, { allow: { method: 'GET', resource: `/p${index}` } }])
  )
  const engine = engineOf({ roles }, { cacheBytes: 100_000 })
  const routes = routesOf(range(100).map(index => `/p${index}`))
  const holder = index => engine.subject({ id: 'ana', roles: [`r${index}`] })
  const planOfFirst = () => holder(0).inForce[0].plans.forRoute(routes.all[0])

  t.ok(can(routes, holder(0), 'GET', '/p0', {}))
  const first = planOfFirst()
  t.equal(planOfFirst(), first)
  t.strictSame(range(200).slice(1).filter(index => can(routes, holder(index), 'GET', '/p99', {})), [99])
  t.equal(planOfFirst(), first, 'the last route costs no more than the first')
  for (const index of range(200)) for (const route of range(20)) can(routes, holder(index), 'GET', `/p${route}`, {})
  t.not(planOfFirst(), first)
  t.ok(can(routes, holder(0), 'GET', '/p0', {}))
})

t.test('an unknown role is ignored where nobody listens for it', async t => {
  t.strictSame(engineOf({ roles: {} }).subject({ id: 'ana', roles: ['ghost'] }).inForce, [])
})

t.test('of two routes that the router cannot tell apart, the first stands', async t => {
  t.equal(routesOf(['/a/:first', '/a/:second']).find('GET', '/a/1', {}).route.spec.url, '/a/:first')
})

t.test('a rule that was read without its app is judged on the fields that it names', async t => {
  const policy = compilePolicy({ document: policyOf([{ object: 'O', fields: { a: 1 } }]) }, undefined)
  const subject = new Engine(policy).subject({ id: 'ana' })
  const reasons = [1, 2].map(a => judgeCheck({ name: 'O', fields: { a: {}, b: {} } }, { a, b: 1 }, subject).reason)
  t.strictSame(reasons, ['allowed', 'check-failed'])
})
