import fastifyJwt from '@fastify/jwt'
import Fastify from 'fastify'
import type { FastifyInstance } from 'fastify'
import authority, { bearer, definePolicy } from 'fastify-authority'

// Logon by JSON Web Token. The token says who the user is and names their roles; the policy says what those may do.

interface Claims { sub: string, roles?: string[] }

const policy = definePolicy({
  roles: {
    reader: { allow: [{ method: 'GET', resource: '/articles/*' }] },
    editor: { includes: ['reader'], allow: [{ method: 'PUT', resource: '/articles/:id' }] }
  }
})

/** `secret` is shared with the token's issuer. Take it from the environment or a secret store. */
export async function build (secret: string): Promise<FastifyInstance> {
  const app = Fastify()
  await app.register(fastifyJwt, {
    secret,
    // Without these, a token that never expires, or one meant for another service, would pass.
    verify: { algorithms: ['HS256'], allowedAud: 'articles', requiredClaims: ['sub', 'aud', 'exp'] }
  })
  await app.register(authority, {
    policy,
    authenticate: bearer({
      realm: 'articles',
      verify (token) {
        const { sub, roles } = app.jwt.verify<Claims>(token)
        return { id: sub, roles }
      }
    })
  })

  app.get('/articles/:id', async request => ({ readBy: request.authority.user?.id }))
  app.put('/articles/:id', async request => ({ savedBy: request.authority.user?.id }))
  return app
}
