import assert from 'node:assert/strict'
import t from 'tap'
import { cases, forAll } from '../model/cases.js'
import { OBJECTS, at, urlOf, withService } from '../model/service.js'

// The model's worlds have what test/ask/cases.js lacks: mounts, wildcards, computed checks and routes that overlap.

function filterOrNone (profile, method, route) {
  try {
    return profile.filter(method, route, { unchecked: Object.values(OBJECTS) })
  } catch (error) {
    assert.match(error.message, /wildcard|whole segment|under the mount/)
  }
}

t.test('filters and routes() agree with can() in the model\'s worlds', async t => {
  const seen = { listed: 0, in: 0, out: 0 }
  await forAll(200, cases(35), ({ world, requests }) => withService(world, async ({ app, send }) => {
    for (const request of requests.filter(({ identity }) => identity !== undefined)) {
      const { method, path, identity, now } = request
      const { status, handledBy } = await send(request)
      const profile = app.authority.profile(identity)
      const story = JSON.stringify(request)

      await at(now, () => {
        if (status === 200 && handledBy !== undefined) {
          assert.ok(profile.routes().some(each => each.method === method && each.route === handledBy), story)
          seen.listed++
        }

        const { route, allowed } = profile.explain(method, urlOf(request))
        const isDeclared = world.routes.some(({ url, methods }) => url === route && methods.includes(method))
        const filter = isDeclared ? filterOrNone(profile, method, route) : undefined
        if (filter === undefined) return
        const names = route.split('/').slice(1)
        const row = Object.fromEntries(names.flatMap((name, index) => {
          return name.startsWith(':') ? [[name.match(/\w+/)[0], path[index]]] : []
        }))
        const isPlain = Object.values(row).every(value => !/^\.{0,2}$|[/\\%;]/.test(value ?? ''))
        if (isPlain || !allowed) assert.equal(filter.matches(row), allowed, story)
        seen[allowed ? 'in' : 'out']++
      })
    }
  }))
  t.ok(Object.values(seen).every(count => count > 100), 'the cases vary', seen)
})
