import { duration, medianPair, paired, report } from './rounds.js'
import { ROWS, wire, withServers } from './servers.js'

const PIPELINED = 10
const ROUNDS = 41
/** Two processes of one kind differ by a few points, so the median of several pairs counts. */
const PAIRS = 5
const TURN = 3000
/** Each of the 203 routes has code of its own, which takes this long to be optimised. */
const WARM_UP = 400_000

/** For each user, their requests in batches. */
function batchesOf (requests) {
  return [...new Set(requests.map(({ user }) => user))].map(user => {
    const texts = requests.filter(request => request.user === user).map(request => wire(request))
    const starts = [...texts.keys()].filter(at => at % PIPELINED === 0)
    return starts.map(at => texts.slice(at, at + PIPELINED))
  })
}

/** What a whole request costs without the kernel. `KINDS=trivial,basic` picks rows. */
export async function requests () {
  const rows = ROWS.filter(([, kind]) => process.env.KINDS?.split(',').includes(kind) ?? true)
  await withServers(async ({ allowed, refused, start }) => {
    async function warmed (kind, statuses) {
      const server = await start(kind)
      await server.ask({ byUser: batchesOf(statuses === undefined ? allowed : refused), statuses: statuses ?? [200] })
      await server.ask({ turn: WARM_UP })
      return { ...server, turn: () => server.ask({ turn: TURN }) }
    }

    // Both start afresh, so that neither has had longer to warm up.
    async function measurePair (kind, statuses) {
      const [bare, server] = await Promise.all([warmed('bare'), warmed(kind, statuses)])
      const result = await paired(ROUNDS, bare.turn, server.turn)
      bare.stop()
      server.stop()
      return result
    }

    for (const [name, kind, statuses] of rows) {
      const pairs = []
      while (pairs.length < PAIRS) pairs.push(await measurePair(kind, statuses))
      const { own, base } = medianPair(pairs)
      report(`Without the kernel: ${name}`, `${duration(own)} against ${duration(base)}`, 100 * base / own, '%')
    }
  })
}
