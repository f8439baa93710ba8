import { Answerer } from '../../dist/cli/answer.js'
import { appOf } from '../../dist/cli/app/app.js'
import { inspect } from '../../dist/cli/app/inspect.js'
import { readManifest } from '../../dist/cli/app/manifest.js'
import { readRequest } from '../../dist/cli/request.js'
import { routeListOf } from '../../dist/describe/app-routes.js'
import { guardsOf } from '../../dist/guard/hooks/siblings.js'

/**
 * Holds `explain` to an app, for each request that a test sends it. `explain` must give the real status, or have a
 * doubt; and each kind of doubt that it has must be borne out within the test. Make it before the app has any route.
 */
export class Explainer {
  /** The doubts that the test has shown to be true, or that it vouches for. A computed check is always one. */
  borneOut = new Set(['computed-check'])
  #app
  #server
  #request
  #raised = new Set()
  #wrong = []

  constructor (app) {
    this.#app = app
    routeListOf(app)
    app.addHook('onRequest', (request, _reply, done) => {
      this.#request = { request, isRouted: !request.is404 }
      done()
    })
  }

  /** What `explain` got wrong, and the doubts that it had no cause for. */
  get faults () {
    // By the time that a test asks about the other methods, the server has mostly learnt of an early route.
    if (this.#app.warnings.some(message => message.includes('declared before'))) this.borneOut.add('early-route')
    const idle = [...this.#raised].filter(kind => !this.borneOut.has(kind))
    return [...this.#wrong, ...idle.map(kind => `it doubted for no cause: ${kind}`)]
  }

  /** `send` makes the real request, and gives a summary that starts with its status. */
  async compare (line, user, headers, send) {
    await this.#app.ready()
    this.#server ??= readManifest(inspect(this.#app), 'the app').server
    this.#request = undefined
    const logged = this.#app.decisions.length
    const summary = await send()
    const real = Number.parseInt(summary)
    // Fastify itself answers a request that it cannot read. 500 is a throw in the app's code.
    // explain cannot be asked about a target that is no path, such as "*" or the absolute one that a proxy gets.
    if (this.#request === undefined || real === 500 || !line.includes(' /')) return summary

    const { request, isRouted } = this.#request
    const isRefused = this.#app.decisions.slice(logged).some(({ status }) => status === real && status !== 404)
    const identity = typeof user === 'string' ? { id: user } : user ?? request.authority?.user

    for (const { status, isMount, doubts } of this.#explain(line, identity, headers)) {
      // 200 stands for all that the guard lets through, whatever the handler or middleware then answers.
      const isRight = status === real || (status === 200 && !isRefused && (isRouted || isMount))
      for (const kind of doubts) this.#raised.add(kind)
      if (isRight) continue
      for (const kind of doubts) this.borneOut.add(kind)
      if (doubts.length === 0) this.#wrong.push(`${identity?.id ?? 'nobody'}: ${line} gets ${real}, not ${status}`)
    }
    return summary
  }

  /** Its answer under each policy that does not disown the request. If all do, the request is the app's own 404. */
  #explain (line, identity, { host = 'localhost', 'accept-version': version } = {}) {
    const [method, path] = line.split(' ')
    const answers = [...new Set(this.#server.guards.map(({ policy }) => policy))].flatMap(number => {
      const app = appOf(this.#server, this.#server.guards.filter(({ policy }) => policy === number))
      const { policy } = guardsOf(this.#app)[number].engine
      try {
        const request = readRequest(method, `http://${host}${path}`, version, app)
        const { decision, target, doubts } = new Answerer(policy, app).answer(request, identity, Date.now())
        const kinds = [...doubts.map(({ kind }) => kind), ...decision.conditional ? ['computed-check'] : []]
        return { status: decision.status, isMount: target.match?.route.isMount, doubts: kinds }
      } catch (error) {
        if (/lies outside|has another policy/.test(error.message)) return []
        throw error
      }
    })
    return answers.length > 0 ? answers : [{ status: 404, doubts: [] }]
  }
}
