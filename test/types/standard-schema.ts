import { type } from 'arktype'
import Fastify from 'fastify'
import type { ZodTypeProvider } from 'fastify-type-provider-zod'
import * as v from 'valibot'
import { z } from 'zod'
import { z as z3 } from 'zod3'
import { defineAuthObject, DUMMY, type AuthObject, type Profile } from 'fastify-authority'
import { typeOf } from './exactly.js'

const Post = defineAuthObject('POST', {
  activity: z.enum(['read', 'delete']),
  owner: z3.string().nullable(),
  size: v.number(),
  draft: type('boolean'),
  page: z.coerce.number(),
  tag: z.string().brand('tag').default('news' as never)
})
const values = { activity: 'read', owner: null, size: 1, draft: true, page: 1, tag: 'news' } as const

Post.check({ ...values, size: DUMMY })
// @ts-expect-error the value is outside zod's enum
Post.check({ ...values, activity: 'delte' })
// @ts-expect-error zod 3's text is no number
Post.check({ ...values, owner: 1 })
// @ts-expect-error Valibot's number is no text
Post.check({ ...values, size: '1' })
// @ts-expect-error ArkType's boolean is no number
Post.check({ ...values, draft: 1 })
// @ts-expect-error a value is not coerced
Post.check({ ...values, page: '1' })
// @ts-expect-error nor is a default filled in
Post.check({ ...values, tag: undefined })

Post.rule({ ...values, activity: ['read', 'delete'], owner: '$user.id', size: { to: 5 } })
// @ts-expect-error the value is outside the enum
Post.rule({ ...values, activity: 'delte' })

declare const profile: Profile
const { size, ...fixed } = values
profile.filter(Post, fixed).matches({ size })
// @ts-expect-error a row's value has its field's type
profile.filter(Post, fixed).matches({ size: '1' })

const schema = {
  params: z.object({ page: z.coerce.number() }),
  body: z.object({ activity: z.enum(['read', 'delete']), owner: z.string().optional() })
}
const check = Post.check(schema, ({ params, body }) => {
  typeOf(params.page).is<number>()
  return { ...values, page: params.page, activity: body.activity }
})
// @ts-expect-error an optional property may be undefined
Post.check(schema, ({ body }) => ({ ...values, owner: body.owner }))
Post.check({ querystring: v.object({ size: v.number() }), body: type({ draft: 'boolean' }) }, ({ query, body }) => {
  typeOf(query.size).is<number>()
  typeOf(body.draft).is<boolean>()
  return values
})

Fastify().withTypeProvider<ZodTypeProvider>().post('/:page', { schema, config: { authority: { checks: [check] } } }, request => {
  typeOf(request.params.page).is<number>()
  return request.authority.can(Post, values)
})

export const objects: AuthObject[] = [Post]
