import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import type { FastifyRequest } from 'fastify'
import Type from 'typebox'
import { Article, doing, shownTo, visibleTo } from './access.js'
import type { Changes, Row, Store } from './store.js'

// No body may name an author, a status or a fee.
const writable = {
  section: Article.fields.section,
  title: Type.String({ minLength: 1, maxLength: 200 }),
  text: Type.String()
}
const exactly = { additionalProperties: false }

const one = { params: Type.Object({ id: Type.String({ pattern: '^[a-z0-9-]+$' }) }) }
const edited = { ...one, body: Type.Partial(Type.Object(writable), exactly) }
const drafted = { body: Type.Object(writable, exactly) }
const paged = {
  querystring: Type.Object({
    limit: Type.Integer({ minimum: 1, maximum: 100, default: 20 }),
    offset: Type.Integer({ minimum: 0, maximum: 1_000_000, default: 0 })
  })
}

function fail (statusCode: number, message: string): never {
  throw Object.assign(new Error(message), { statusCode })
}

/** A profile has its user's id as text, even if the authenticator gave a number. */
const userIdOf = (request: FastifyRequest): number => Number(request.authority.user?.id)

export const routes: FastifyPluginAsyncTypebox<{ store: Store }> = async (app, { store }) => {
  const loaded = new WeakMap<FastifyRequest, Row>()

  /** One query serves a check and its handler. A draft that the user may not read gets the 404 of a missing one. */
  function articleOf (request: FastifyRequest<{ Params: { id: string } }>): Row {
    const row = loaded.get(request) ?? store.find(visibleTo(request.authority), request.params.id)
    if (row === undefined) fail(404, 'There is no such article')
    loaded.set(request, row)
    return row
  }

  function update (row: Row, changes: Changes): Row {
    return store.update(row, changes) ?? fail(409, 'The article has just been moved')
  }

  const mayEdit = Article.check(one, request => doing('edit', articleOf(request)))
  const mayPublish = Article.check(one, request => doing('publish', articleOf(request)))
  const mayDraft = Article.check(drafted, request => doing('edit', { ...request.body, author: userIdOf(request) }))

  app.get('/articles', { schema: paged, config: { authority: 'optional' } }, async ({ authority, query }) => {
    const visible = visibleTo(authority)
    const rows = store.page(visible, query.limit, query.offset)
    return { total: store.count(visible), articles: rows.map(row => shownTo(authority, row)) }
  })

  app.get('/articles/:id', { schema: one, config: { authority: 'optional' } }, async request => {
    return shownTo(request.authority, articleOf(request))
  })

  app.post('/articles', { schema: drafted, config: { authority: { checks: [mayDraft] } } }, async (request, reply) => {
    const row = store.addDraft({ ...request.body, author: userIdOf(request) })
    reply.code(201).header('location', `/articles/${row.id}`)
    return shownTo(request.authority, row)
  })

  app.patch('/articles/:id', { schema: edited, config: { authority: { checks: [mayEdit] } } }, async request => {
    const row = articleOf(request)
    const { section = row.section } = request.body
    if (section !== row.section) {
      // Both sections count. Otherwise an editor could pull an article in, or push one out.
      request.authority.assert(Article, doing('move', row))
      request.authority.assert(Article, doing('move', { ...row, section }))
    }
    return shownTo(request.authority, update(row, request.body))
  })

  app.post('/articles/:id/publish', { schema: one, config: { authority: { checks: [mayPublish] } } }, async request => {
    return shownTo(request.authority, update(articleOf(request), { status: 'published' }))
  })

  // For a front end's menus. The buttons of one article follow its own `can`.
  app.get('/me', { config: { authority: 'optional' } }, async request => {
    return { user: request.authority.user ? userIdOf(request) : null, routes: request.authority.routes() }
  })
}
