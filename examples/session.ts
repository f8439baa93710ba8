import fastifyCookie from '@fastify/cookie'
import fastifySession from '@fastify/session'
import Fastify from 'fastify'
import type { FastifyInstance } from 'fastify'
import authority, { definePolicy } from 'fastify-authority'
import type { Authenticator } from 'fastify-authority'
import Type from 'typebox'

// Logon by session cookie. The session holds the user's id alone, so a changed role or a lock applies at once.

declare module 'fastify' {
  interface Session { userId?: string }
}

const policy = definePolicy({
  roles: { clerk: { allow: [{ method: 'GET', resource: '/orders' }] } },
  users: { ana: ['clerk'] }
})

const bySession: Authenticator = {
  challenge: 'Cookie realm="orders"',
  securityScheme: { type: 'apiKey', in: 'cookie', name: 'sessionId' },
  identify: ({ session: { userId } }) => userId === undefined ? undefined : { id: userId }
}

const Credentials = Type.Object({ username: Type.String(), password: Type.String() })

/** `secret` signs the cookie: 32 random characters or more, from the environment or a secret store. */
export async function build (secret: string, isPassword: (username: string, password: string) => Promise<boolean>): Promise<FastifyInstance> {
  const app = Fastify()
  // These two come first, as the guard needs the session. The cookie is sent over HTTPS only.
  await app.register(fastifyCookie)
  await app.register(fastifySession, { secret, saveUninitialized: false, cookie: { sameSite: 'strict', maxAge: 3_600_000 } })
  await app.register(authority, { policy, authenticate: bySession })

  app.post<{ Body: Type.Static<typeof Credentials> }>('/session', { schema: { body: Credentials }, config: { authority: 'public' } }, async (request, reply) => {
    const { username, password } = request.body
    if (!await isPassword(username, password)) return reply.code(401).header('www-authenticate', bySession.challenge).send()
    // A new id, in case someone else knows the old one.
    await request.session.regenerate()
    request.session.userId = username
    return reply.code(204).send()
  })
  app.delete('/session', { config: { authority: 'authenticated' } }, async (request, reply) => {
    await request.session.destroy()
    return reply.code(204).send()
  })
  app.get('/orders', async () => [])
  return app
}
