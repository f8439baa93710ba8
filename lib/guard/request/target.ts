import type { Match } from './match.js'
import type { Origin, Routes } from './router.js'

/** What a request asks for: a method on a URL, with what that reaches and what the other methods would. */
export class Target {
  readonly routes: Routes
  readonly method: string
  readonly url: string
  /** `undefined` if nothing serves this method here. */
  readonly match: Match | undefined
  readonly #origin: () => Origin
  #served: Match[] | undefined

  constructor (routes: Routes, method: string, url: string, origin: () => Origin, match: Match | undefined) {
    this.routes = routes
    this.method = method
    this.url = url
    this.match = match
    this.#origin = origin
  }

  /** What each method reaches on this path, in the order of `Allow`. It is routed once, and only if it is needed. */
  get served (): readonly Match[] {
    return (this.#served ??= this.routes.findAll(this.url, this.#origin, this.method, this.match))
  }

  /** The same request, once validation has changed its resource. The other methods are still those of its URL. */
  with (match: Match): Target {
    const target = new Target(this.routes, this.method, this.url, this.#origin, match)
    target.#served = this.served.map(each => each === this.match ? match : each)
    return target
  }
}
