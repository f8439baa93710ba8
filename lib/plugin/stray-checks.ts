import { InvalidRoute } from '../errors.js'
import type { Guard } from '../guard/hooks/guard.js'
import { Check } from '../guard/rules/object.js'

const STRAY = 'it has a check that would never run; write config: { authority: { checks } }'

/** Fastify passes over an option that it does not know, so checks beside `config.authority` would guard nothing. */
export function refuseStrayChecks ({ catalogue }: Guard): void {
  for (const { options } of catalogue.announcements) {
    const config = options.config ?? {}
    const placed = checksIn(config.authority)
    const written = [options, ...Object.values(options), ...Object.values(config)].flatMap(checksIn)
    if (written.some(check => !placed.includes(check))) throw new InvalidRoute(`${options.method} ${options.url}`, STRAY)
  }
}

function checksIn (holder: unknown): Check[] {
  const { checks } = Object(holder) as { checks?: unknown }
  return [checks].flat().filter(each => each instanceof Check)
}
