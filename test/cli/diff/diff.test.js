import t from 'tap'
import { diff } from '../../../dist/cli/diff/diff.js'
import { Check } from '../../../dist/guard/rules/object.js'
import { exactly } from '../../helpers.js'
import { NOW, compiled, role, routesOf } from '../setting.js'

/** A diff in short lines, such as `role r gained GET /a`. */
function lines (before, after, routes, settings) {
  return diff(
    compiled(before),
    compiled(after),
    routesOf(routes, settings),
    NOW
  ).flatMap(({ kind, names, access, listed }) => [
    ...access.map(({ change, method, url, doubt, given, checks, from }) =>
      [
        doubt && `(${doubt})`, change, method, url, given && JSON.stringify(given), checks && `if ${checks}`,
        from && `from ${from}`
      ]),
    ...listed.map(({ kind, change }) => [change, kind])
  ].map(words => [kind, names.join(), ...words].filter(Boolean).join(' ')))
}

const only = (...rules) => ({ roles: { r: role(...rules) } })
const ORDERS = ['GET /orders', 'GET /orders/:id', 'DELETE /orders/:id']

t.test('a reworded policy has no difference', async t => {
  const before = {
    roles: { r: role(['GET /orders/*', 'DELETE /orders/:id'], ['DELETE /orders/13', 'DELETE /orders/1*']) },
    users: { ana: ['r'] }
  }
  const after = {
    roles: { r: role(['GET /orders/', '* /orders/:n', 'GET /gone'], ['DELETE /ORDERS/1*']) },
    users: { ana: { roles: ['r', 'r'] } }
  }
  t.strictSame(lines(before, after, ORDERS), [])
})

t.test('one removed deny on a single id is found, with the rule', async t => {
  const [before, after] = [only(['GET /orders/*'], ['GET /orders/13']), only(['GET /orders/*'])]
  t.strictSame(lines(before, after, ORDERS), ['role r gained GET /orders/13'])
  t.strictSame(lines(after, before, ORDERS), ['role r lost GET /orders/13'])
  t.matchStrict(diff(compiled(before), compiled(after), routesOf(ORDERS), NOW)[0].access[0], {
    route: '/orders/:id',
    rule: { effect: 'deny', resource: '/orders/13' }
  })
})

t.test('it finds what only a deny rule sees', async t => {
  const changes = lines(only(['GET /f/*'], ['GET /f/hr/pay']), only(['GET /f/*']), ['GET /f/:name'])
  t.strictSame(changes, ['role r gained GET /f/hr%2Fpay'], 'a split parameter')
  const found = lines(only(['GET /f/HR'], ['GET /f/hr']), only(['GET /f/HR']), ['GET /f/:name'])
  t.strictSame(found, ['role r gained GET /f/HR'], 'letter case')
  t.strictSame(
    lines(only(['GET /f/e%CC%81'], ['GET /f/é']), only(['GET /f/e%CC%81']), ['GET /f/:name']),
    ['role r gained GET /f/e%CC%81'],
    'composition'
  )
  const count = lines(
    only(['GET /:a/:b'], ['GET /x/y/*']),
    only(['GET /:a/:b'], ['GET /x/y', 'GET /x/y/:c']),
    ['GET /:a/:b']
  ).length
  t.strictSame(count, 1, 'the number of pieces')
})

t.test('it looks deeper under a wildcard than any pattern spells out', async t => {
  const changes = lines(only(['GET /f', 'GET /f/:a', 'GET /f/:a/:b']), only(['GET /f/*']), ['GET /f/*'])
  t.strictSame(changes, ['role r gained GET /f/2/3/4'])
})

t.test('a request counts for the route that the router gives it to', async t => {
  const routes = ['GET /jobs/:id', 'GET /jobs/all']
  t.strictSame(lines(only(), only(['GET /jobs/all']), routes), ['role r gained GET /jobs/all'])
  const changes = lines(only(['GET /*'], ['GET /jobs/all']), only(['GET /*']), routes)
  t.strictSame(changes, ['role r gained GET /jobs/ALL', 'role r gained GET /jobs/all'])
  const found = lines(only(), only(['GET /f/a']), ['GET /f/*', ['GET /f/:a', { access: 'public' }]])
  t.strictSame(found, ['role r gained GET /f//a'], 'round a route that shadows')
  t.strictSame(lines(only(), only(['GET /docs/*']), ['GET /*'], { open: ['/docs/*'] }), [], 'what is public is no gain')
})

t.test('regular expressions, joined parameters and constraints', async t => {
  const gain = (route, pattern = '/*') => lines(only(), only([`GET ${pattern}`]), [route])
  t.strictSame(gain('GET /o/:id(^[a-z]+$)'), ['role r gained GET /o/c'])
  t.strictSame(gain('GET /o/:name.:ext'), ['role r gained GET /o/2.2'])
  t.strictSame(gain('GET /o/:id(^\\d+$)', '/o/new'), [], 'a value that the expression rejects')
  t.strictSame(
    gain('GET /o/:id(^ORD-\\d$)'),
    ['role r (routing) gained GET /o/2'],
    'no request found is not no difference'
  )
  t.strictSame(gain(['GET /o', { constraints: 'custom' }]), ['role r (routing) gained GET /o'])
  t.strictSame(gain(['GET /o', { constraints: { host: /\.test$/ } }]), ['role r (routing) gained GET /o'])
  const constraints = { host: 'a.test', version: '1.2.0' }
  t.matchStrict(
    diff(compiled(only()), compiled(only(['GET /o'])), routesOf([['GET /o', { constraints }]]), NOW)[0].access,
    exactly({ ...constraints, doubt: undefined })
  )
})

t.test('a role is compared for any values of its variables', async t => {
  t.strictSame(lines(only(['GET /t/$role.a']), only(['GET /t/$role.b']), ['GET /t/:t']), [
    'role r gained GET /t/2 {"with":{"b":["2"]}}',
    'role r lost GET /t/2 {"with":{"a":["2"]}}'
  ])
  const changes = lines(only(['GET /t/acme'], ['GET /t/$user.id']), only(['GET /t/acme']), ['GET /t/:t'])
  t.strictSame(changes, ['role r gained GET /t/acme {"id":"acme"}'])
})

t.test('a role that only denies differs too, as another role may allow', async t => {
  t.strictSame(lines(only([], ['GET /orders/13']), only(), ORDERS), ['role r undenied GET /orders/13'])
  t.strictSame(lines(only(), only([], ['GET /orders/13']), ORDERS), ['role r denied GET /orders/13'])
})

t.test('users are compared with their assignments, attributes and locks', async t => {
  const roles = { tenant: role(['GET /t/$user.tenant']), channel: role(['GET /t/$role.c']) }
  const change = (before, after) => lines(
    { roles, users: { ana: before } },
    { roles, users: { ana: after } },
    ['GET /t/:t', ['GET /me', { access: 'authenticated' }]]
  )
  const found = change([{ role: 'channel', with: { c: [1, 2] } }], [{ role: 'channel', with: { c: [3, 2] } }])
  t.strictSame(found, ['user ana gained GET /t/3', 'user ana lost GET /t/1'])
  t.strictSame(
    change({ roles: ['tenant'], attributes: { tenant: 'a' } }, [{ role: 'channel', with: { c: 'a' } }]),
    [],
    'the same access by another way'
  )
  t.strictSame(
    change([], ['tenant']),
    ['user ana gained GET /t/2 {"attributes":{"tenant":["2"]}}'],
    'an attribute that a token may bring'
  )
  t.strictSame(change([], { locked: true }), ['user ana lost GET /me', 'user ana added lock'])
})

t.test('everyone reaches users who are not listed, and users who are alike are told together', async t => {
  const roles = { self: role(['GET /u/$user.id']), root: role(['GET /u/root']) }
  const users = { ana: ['root'], ben: ['root'], root: ['root'] }
  const changes = lines({ roles, users }, { roles, users, everyone: ['self'] }, ['GET /u/:id'])
  t.strictSame(changes, ['everyone gained GET /u/2 {"id":"2"}', 'user ana,ben gained GET /u/ana'])
})

t.test('changed dates are listed, and what waits for a date is found', async t => {
  const change = (before, after) => lines(
    { ...only(['GET /orders']), users: { ana: before } },
    { ...only(['GET /orders']), users: { ana: after } },
    ORDERS
  )
  const until = date => ({ role: 'r', until: date })
  const found = change([until('2027-03-31')], [until('2027-06-30')])
  t.strictSame(found, ['user ana removed period', 'user ana added period'])
  t.strictSame(change([until('2027-03-31')], [until('2027-03-31T23:59:59.999Z')]), [])
  t.strictSame(change([until('2027-03-31'), 'r'], [until('2027-03-31')]), [
    'user ana lost GET /orders from 2027-04-01T00:00:00.000Z'
  ])
})

t.test('changed object rules are listed, and checks are named', async t => {
  const object = { name: 'PAY', fields: { currency: { type: 'string' } } }
  const pay = currency => ({ object: 'PAY', fields: { currency } })
  const constant = [['POST /pay', { checks: [new Check(object, { currency: 'EUR' })] }]]
  t.strictSame(lines(only([pay(['EUR', 'GBP'])]), only([pay(['GBP', 'EUR'])]), constant), [])
  const changes = lines(only(['POST /pay', pay('GBP')]), only(['POST /pay', pay('EUR')]), constant)
  t.strictSame(changes, ['role r gained POST /pay', 'role r removed object-rule', 'role r added object-rule'])
  const found = lines(only(), only(['POST /pay']), constant)
  t.strictSame(found, ['role r gained POST /pay if PAY'], 'another role may hold the object')
  t.strictSame(
    lines(only(), only(['POST /pay']), [['POST /pay', { checks: [new Check(object, () => ({}))] }]]),
    ['role r gained POST /pay if PAY']
  )

  const withLimit = limit => ({
    ...only([pay('$user.currency')]),
    users: { ana: { roles: ['r'], attributes: { currency: limit } } }
  })
  t.strictSame(
    lines(withLimit('USD'), withLimit('GBP'), constant),
    ['user ana removed object-rule', 'user ana added object-rule'],
    'through an attribute'
  )
})

t.test('one change is found among thousands of rules and users', async t => {
  const ids = Array.from({ length: 3000 }, (_, index) => index)
  const policy = denied => ({
    roles: {
      r: role(ids.map(id => `GET /orders/${id}`), denied.map(id => `GET /orders/${id}`)),
      self: role(['GET /users/$user.id'])
    },
    everyone: ['self'],
    users: Object.fromEntries(ids.map(id => [`user${id}`, ['r']]))
  })
  const found = diff(
    compiled(policy(ids.slice(1000))),
    compiled(policy(ids.slice(1000).filter(id => id !== 2345))),
    routesOf([...ORDERS, 'GET /users/:id']),
    NOW
  )
  t.strictSame(found.map(({ names, access }) => [names.length, access.map(({ url }) => url)]), [
    [1, ['/orders/2345']],
    [3000, ['/orders/2345']]
  ])
})
