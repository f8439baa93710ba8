// What must hold of the plugin whatever the model says.
import assert from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { cases, forAll } from './cases.js'
import { METHODS, isConditional, isFallback, isLoggedOn, routeFor } from './model.js'
import { at, urlOf, withService } from './service.js'

const answersOf = (world, requests) => withService(world, async ({ send }) => {
  const answers = []
  for (const request of requests) {
    const { status, allow } = await send(request)
    answers.push({ status, allow: allow?.split(', ') })
  }
  return answers
})

/** A request that a mount lets through reaches no route, so these tests could not see that it got through. */
const withoutMounts = ({ world, ...rest }) => ({
  ...rest,
  world: { ...world, options: { ...world.options, mounts: undefined } }
})

/** Such a route turns a locked user away, but is in their `Allow` as a public one would be. */
const isOptionalAndLocked = (world, request) =>
  routeFor(world, request.method, request.path)?.authority === 'optional' && request.identity !== undefined &&
    !isLoggedOn(world, request)

t.test('Allow lists just the methods that get through', async t => {
  let headers = 0
  await forAll(20, cases(8).map(withoutMounts), ({ world, requests }) => withService(world, async ({ send }) => {
    for (const request of requests) {
      const answers = []
      for (const each of METHODS.map(method => ({ ...request, method }))) {
        answers.push({
          method: each.method,
          ...await send(isOptionalAndLocked(world, each) ? { ...each, identity: undefined } : each)
        })
      }
      const through = answers
        .filter(({ method, admitted }) => admitted &&
          !isFallback(world, routeFor(world, method, request.path), request.path))
        .map(({ method }) => method)

      for (const { status, allow, admitted } of answers) {
        if (status === 403 && !admitted) assert.deepEqual(through, [])
        if (status !== 405 && status !== 204) continue
        assert.deepEqual(allow.split(', '), through)
        headers++
      }
    }
  }))
  t.ok(headers > 100, 'many answers had the header')
})

// On a path whose routes are all public there is no logon, so a request's own decision names no user.
const grounds = ({ user, ...rest }) => rest

t.test('can, allowed and explain give the verdict of onRequest', async t => {
  const statuses = new Set()
  await forAll(25, cases(30).map(withoutMounts), ({ world, requests }) => withService(world, async ({ app, send }) => {
    for (const request of requests.filter(({ identity }) => identity !== undefined)) {
      const { method, path, identity, now } = request
      const { status, allow, admitted, decisions } = await send(request)
      const [profile, url] = [app.authority.profile(identity), urlOf(request)]
      const [can, allowed, decision] = await at(now, () => [
        profile.can(method, url),
        profile.allowed(url),
        profile.explain(method, url)
      ])

      assert.deepEqual([can, decision.allowed, decision.status], [admitted, admitted, admitted ? 200 : status])
      assert.deepEqual(decision.allow, allowed)
      if (!isOptionalAndLocked(world, request)) {
        assert.equal(allowed.includes(method), admitted && !isFallback(world, routeFor(world, method, path), path))
      }
      assert.equal(decision.conditional === true, admitted && isConditional(world, request))
      if (allow !== undefined) assert.equal(allowed.join(', '), allow)
      if (decision.reason === 'allowed') assert.equal(decisions.length, 1)
      if ([400, 401, 403, 405].includes(decision.status)) assert.deepEqual(decisions.map(grounds), [grounds(decision)])
      statuses.add(decision.status)
    }
  }))
  t.strictSame([200, 204, 400, 401, 403, 404, 405].filter(status => !statuses.has(status)), [], 'at every status')
})

/** The same data with every list and every map in another order. */
function shuffled (data, random) {
  if (typeof data !== 'object' || data === null) return data
  const entries = Object.entries(data)
    .map(([key, value]) => [key, shuffled(value, random), random.next().value])
    .sort((a, b) => a[2] - b[2])
  return Array.isArray(data) ? entries.map(([, value]) => value) : Object.fromEntries(entries)
}

t.test('order never matters', async t => {
  const random = fc.infiniteStream(fc.nat(), { noHistory: true })
  await t.resolves(forAll(15, fc.tuple(cases(30), random), async ([{ world, requests }, random]) => {
    const reordered = requests.map(request => ({ ...request, identity: shuffled(request.identity, random) }))
    assert.deepEqual(
      await answersOf({ ...world, policy: shuffled(world.policy, random) }, reordered),
      await answersOf(world, requests)
    )
  }))
})

/** Compares the answers before and after rules are added, and counts those that changed. */
async function changesBy (effect, compare) {
  let changes = 0
  await forAll(15, cases(30), async ({ world, requests, rules }) => {
    const policy = structuredClone(world.policy)
    for (const [role, rule] of rules) (policy.roles[role][effect] ??= []).push(rule)
    const [before, after] = [await answersOf(world, requests), await answersOf({ ...world, policy }, requests)]
    before.forEach((answer, index) => compare(answer, after[index]))
    changes += before.filter(({ status }, index) => status !== after[index].status).length
  }, 2)
  return changes
}

function assertNoMore (less, more) {
  if (less.status === 200) assert.equal(more.status, 200)
  if (less.allow && more.allow) assert.deepEqual(less.allow.filter(method => !more.allow.includes(method)), [])
}

t.test('a further allow never takes away', async t => {
  t.ok(await changesBy('allow', assertNoMore) > 0, 'though it gives')
})

t.test('a further deny never gives', async t => {
  t.ok(await changesBy('deny', (before, after) => assertNoMore(after, before)) > 0, 'though it takes away')
})
