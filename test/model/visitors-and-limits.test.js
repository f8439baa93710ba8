import assert from 'node:assert/strict'
import t from 'tap'
import { casesWithVisitorsAndLimits as cases, forAll } from './cases.js'
import * as model from './model.js'
import { OBJECTS, at, urlOf, withDummies, withService } from './service.js'

// The request stands on both sides so that a failure shows it.
const agree = (actual, expected, request) => assert.deepEqual({ ...actual, request }, { ...expected, request })

const isLimited = ({ identity }) => identity?.limitedTo !== undefined
const withoutLimit = ({ identity: { limitedTo, ...identity }, ...request }) => ({ ...request, identity })
const inMode = (world, mode) => ({ ...world, options: { ...world.options, mode } })
const routeOf = (world, { method, path }) => model.routeFor(world, method, path)
const objectsOf = (profile, { values }) =>
  Object.keys(values).filter(object => profile.can(OBJECTS[object], withDummies(values[object])))

function kindsOf (world, request, { status, admitted, decisions: [decision] }) {
  const { authority } = routeOf(world, request) ?? {}
  const late = admitted && status !== 200 ? ' late' : ''
  if (request.identity === undefined) return authority?.visitors ? [`visitor ${status}${late}`] : []
  if (!isLimited(request)) return []
  const outcome = decision?.limited ? `refuses${late}` : status
  const place = model.isMounted(world, request.path) ? 'mount' : authority
  return [`limit ${outcome}`, `limit ${outcome} ${place}`]
}

t.test('every visitor and every limited identity gets the answer that the model gives', async t => {
  const seen = new Set()
  await forAll(45, cases(35), ({ world, requests }) => withService(world, async ({ send }) => {
    for (const request of requests) {
      const got = await send(request)
      const expected = model.answer(world, request)
      const route = routeOf(world, request)
      agree({ status: got.status, allow: got.allow, admitted: got.admitted, handledBy: got.handledBy }, {
        allow: undefined,
        ...expected,
        admitted: model.isAdmitted(world, request) && route !== undefined,
        handledBy: expected.status === 200 ? route.url : undefined
      }, request)
      for (const kind of kindsOf(world, request, got)) seen.add(kind)
    }
  }), 3)

  const kinds = [
    'visitor 200', 'visitor 400', 'visitor 401', 'visitor 401 late', 'limit 200', 'limit 403', 'limit refuses',
    'limit refuses late', 'limit 200 mount', 'limit refuses mount', 'limit 200 optional', 'limit refuses optional',
    'limit 200 authenticated', 'limit refuses authenticated'
  ]
  t.strictSame(kinds.filter(kind => !seen.has(kind)), [], 'the cases reach every kind of answer')
})

t.test('the profile that a handler gets holds the methods and objects that the model gives', async t => {
  const held = new Set()
  await forAll(15, cases(30), ({ world, requests }) => withService(world, async ({ send }) => {
    for (const first of requests) {
      const { profile } = await send(first)
      if (profile === undefined) continue
      const identity = profile.user && first.identity
      const isVisitor = identity === undefined && model.takesVisitors(routeOf(world, first))

      for (const { path, values } of requests.slice(0, 10)) {
        const request = { identity, now: first.now, path, values }
        const objects = Object.keys(values)
          .filter(object => model.passes(world, { ...request, isVisitor }, object, values[object]))
        const actual = await at(first.now, () => ({
          methods: profile.allowed(urlOf(request)),
          objects: objectsOf(profile, request)
        }))
        agree(actual, { methods: model.openMethods(world, request), objects }, request)
        if (objects.length > 0) held.add(isVisitor ? 'visitor' : isLimited(request) ? 'limited' : 'user')
      }
    }
  }), 4)
  t.strictSame([...held].sort(), ['limited', 'user', 'visitor'], 'each of them holds some object')
})

t.test('a limit never adds a right', async t => {
  let taken = 0
  await forAll(20, cases(30), ({ world, requests }) => withService(world, async ({ app, send }) => {
    const rightsOf = async request => {
      const { admitted, handledBy } = await send(request)
      const profile = app.authority.profile(request.identity)
      return at(request.now, () => [
        ...admitted ? ['admitted'] : [],
        ...handledBy === undefined ? [] : ['handled'],
        ...profile.allowed(urlOf(request)),
        ...objectsOf(profile, request),
        ...profile.routes().map(({ method, route }) => `${method} ${route}`)
      ])
    }
    for (const request of requests.filter(isLimited)) {
      const limited = await rightsOf(request)
      const whole = await rightsOf(withoutLimit(request))
      agree({ added: limited.filter(right => !whole.includes(right)) }, { added: [] }, request)
      if (limited.length < whole.length) taken++
    }
  }), 5)
  t.ok(taken > 50, 'though it often takes one away')
})

t.test('report mode lets in just the limited requests that the limit alone allows, and no further visitor', async t => {
  const allowAll = [
    { method: '*', resource: '/*' },
    { object: 'ORDER', fields: { amount: '*', region: ['*', null] } },
    { object: 'DESK', fields: { desk: '*' } }
  ]
  /** Each user keeps their lock and attributes, and may do all. */
  function unbound ({ policy, ...world }) {
    const users = Object.entries(policy.users)
      .map(([id, { attributes, locked }]) => [id, { attributes, locked }])
    const roles = { ...policy.roles, all: { allow: allowAll } }
    return { ...world, policy: { ...policy, roles, everyone: ['all'], users: Object.fromEntries(users) } }
  }

  let lifted = 0
  await forAll(20, cases(30), ({ world, requests }) => withService(inMode(world, 'report'), async ({ send }) => {
    for (const request of requests.filter(each => each.identity === undefined || isLimited(each))) {
      const { handledBy } = await send(request)
      const identity = request.identity && { ...request.identity, roles: [] }
      const { status } = model.answer(unbound(world), { ...request, identity })
      agree({ isHandled: handledBy !== undefined }, { isHandled: status === 200 }, request)
      if (status === 200 && model.answer(world, request).status !== 200) lifted++
    }
  }), 6)
  t.ok(lifted > 0, 'though it lifts what the user\'s own roles refuse')
})

t.test('no policy opens a route without visitors: true to a request with no logon', async t => {
  const opened = { marked: 0, others: 0 }
  const answersUnder = (world, policy, requests) => withService({ ...world, policy }, async ({ send }) => {
    const answers = []
    for (const request of requests) {
      const { status, allow, admitted, handledBy, profile } = await send(request)
      answers.push({ status, allow, admitted, handledBy, objects: profile && objectsOf(profile, request) })
    }
    return answers
  })

  await forAll(15, cases(30), async ({ world, requests: all }) => {
    const requests = all.map(request => ({ ...request, identity: undefined }))
    const roles = { ...world.policy.roles, all: { allow: { method: '*', resource: '/*' } } }
    const generous = { ...world.policy, roles, visitors: [...world.policy.visitors, 'all'] }
    const before = await answersUnder(world, { roles: { none: {} } }, requests)
    const after = await answersUnder(world, generous, requests)

    requests.forEach((request, index) => {
      const isMarked = model.takesVisitors(routeOf(world, request))
      if (isMarked) assert.equal(before[index].handledBy, undefined)
      else agree(after[index], before[index], request)
      if (after[index].status === 200) opened[isMarked ? 'marked' : 'others']++
    })
  }, 7)
  t.ok(opened.marked > 20, 'though it opens routes that have it')
  t.ok(opened.others > 0, 'and public and optional routes stay open')
})

t.test('routes() lists each route that lets a request in, and is sure only of those that do', async t => {
  const seen = new Set()
  const lobby = { url: '/lobby', methods: ['GET'], authority: 'public' }
  const withLobby = ({ world, requests }) => ({ world: { ...world, routes: [...world.routes, lobby] }, requests })
  await forAll(20, cases(30).map(withLobby), ({ world, requests }) => withService(world, async ({ app, send }) => {
    const { profile: nobody } = await send({ method: 'GET', path: ['lobby'], now: requests[0].now })
    for (const request of requests) {
      const route = routeOf(world, request)
      if (route === undefined || model.isMounted(world, request.path)) continue
      const { status } = await send(request)
      const profile = request.identity === undefined ? nobody : app.authority.profile(request.identity)
      const usable = await at(request.now, () => profile.routes())
      const listed = usable.find(each => each.method === request.method && each.route === route.url)

      if (status === 200) agree({ isListed: listed !== undefined }, { isListed: true }, request)
      // A deny rule may cover another reading of a value with a separator, which is no concern of a menu.
      const isPlain = request.path.every(text => /^\w+$/.test(text))
      if (isPlain && listed !== undefined && !listed.conditional) assert.ok([200, 422].includes(status), `${status}`)
      seen.add(`${request.identity === undefined ? 'nobody' : isLimited(request)} ${listed !== undefined}`)
    }
  }), 8)
  t.equal(seen.size, 6, 'routes are listed and left out for visitors, limited identities and other users')
})
