import middie from '@fastify/middie'
import Fastify from 'fastify'
import authority from 'fastify-authority'
import { byHeader, ok, policyOf, sendRaw } from '../helpers.js'
import { URLS } from './costly.js'
import { alternate, duration, report } from './rounds.js'

const ROUNDS = 21
const DENY_RULES = 100

const LISTS = [19, 48].map(length => Array.from({ length }, (_, index) => String.fromCodePoint(0x410 + index)).join())

async function splitAtCommas ({ params }) {
  for (const name of ['a', 'b']) params[name] = params[name].split(',')
}

/** The time from the first hook to the answer, for the dearest of the hostile URLs and for a plain one as long. */
export async function dearest () {
  const app = Fastify({ logger: { level: 'info', stream: { write () {} } } })
  const denies = Array.from({ length: DENY_RULES }, (_, index) => `* /:any/secret${index}*`)
  let started, elapsed
  app.addHook('onRequest', async () => { started = process.hrtime.bigint() })
  app.addHook('onSend', async () => { elapsed = Number(process.hrtime.bigint() - started) })
  await app.register(authority, { policy: policyOf(['POST /*'], denies), authenticate: byHeader, mounts: ['/jobs'] })
  await app.register(middie)
  app.all('/files/*', ok)
  app.post('/:a/:b', { preValidation: splitAtCommas }, ok)

  let sent = 0
  // No two URLs are the same, so that nothing remembered of one serves the next.
  const timed = (url, user) => async () => {
    await sendRaw(app, `GET ${url.replace(/(?<=^\/\w+\/)/, sent++)}`, user)
    return elapsed
  }
  const hostile = Object.entries(URLS)
    .flatMap(([name, url]) => [[name, timed(url, 'ana')], [`${name}, no logon`, timed(url)]])
  const measures = { plain: timed(`/files/${'a'.repeat(15_000)}`, 'ana'), ...Object.fromEntries(hostile) }
  const withLists = async () => {
    await sendRaw(app, `POST /${LISTS.map(encodeURIComponent).join('/')}`, 'ana')
    return elapsed
  }
  const { plain, lists, ...others } = await alternate(ROUNDS, { ...measures, lists: withLists })
  await app.close()

  const [name, worst] = Object.entries(others).reduce((most, each) => each[1] > most[1] ? each : most)
  report(
    `The dearest refusal (${name}), against that of a plain URL as long`,
    `${duration(worst)} against ${duration(plain)}`,
    worst / plain,
    '×'
  )
  report('Two lists with 912 combinations, against the same', `${duration(lists)} against ${duration(plain)}`, lists / plain, '×')
}
