import type { FastifyReply } from 'fastify'

const BEYOND_ASCII = /[\xa0-\xff]/

/** A space parts the scheme from its first parameter, and a comma parts the parameters (RFC 9110, 11.3). */
export function withError (challenge: string, error: string | undefined): string {
  if (error === undefined) return challenge
  const separator = challenge.includes('=') ? ', ' : ' '
  return `${challenge}${separator}error="${error}"`
}

export function setChallenges (reply: FastifyReply, challenges: string[]): void {
  reply.header('www-authenticate', challenges.length === 1 ? challenges[0] : challenges)
  if (challenges.some(each => BEYOND_ASCII.test(each))) keepHeadersInLatin1(reply)
}

/**
 * Node writes headers as Latin-1, unless it sends them together with a body of text: then both are UTF-8. So the body
 * becomes bytes, at the last moment, when the app's `onSend` hooks have had it as text.
 */
function keepHeadersInLatin1 ({ raw }: FastifyReply): void {
  const end = raw.end.bind(raw) as (...given: unknown[]) => typeof raw
  raw.end = (body?: unknown, encoding?: unknown, callback?: unknown) => {
    const isUtf8 = typeof body === 'string' && typeof encoding !== 'string'
    return end(isUtf8 ? Buffer.from(body) : body, encoding, callback)
  }
}
