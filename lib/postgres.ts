import { InvalidOptions } from './errors.js'
import { checkKeys } from './load/options.js'
import { connectionStringFault, isPool, type Database } from './load/postgres/connection.js'
import { PostgresSource } from './load/postgres/source.js'
import { DEFAULT_NAME, nameFault } from './load/postgres/table.js'
import { kAddress, kOpen, type PolicySource } from './load/sources/source.js'

/** Set in the process where `--app` loads an app to learn its routes and objects. That process serves no request. */
const kInspected = Symbol.for('fastify-authority.inspected')

interface ByConnectionString {
  /**
   * A `postgres://` URL. Its user needs only the right to read. `undefined`, as from an unset variable, stops start-up.
   */
  connectionString: string | undefined
  pool?: undefined
}

interface ByPool {
  /**
   * A `pg.Pool`. One connection is made with its settings, outside it: none of its clients is taken, and it is never
   * ended.
   */
  pool: { readonly totalCount: number, connect: () => unknown }
  connectionString?: undefined
}

interface Following {
  /** Which of the database's policies to follow. Default `'default'`. */
  name?: string
  /** `false` sends no `LISTEN`, and only polls: for PgBouncer in transaction mode. Default `true`. */
  listen?: boolean
}

/**
 * The newest policy that `fastify-authority push` has stored in PostgreSQL, followed for changes.
 *
 * @example
 * const policy = postgresPolicy({ connectionString: 'postgres://shop@db/shop' })
 * await app.register(authority, { policy, authenticate })
 */
export function postgresPolicy (options: (ByConnectionString | ByPool) & Following): PolicySource {
  checkKeys('postgresPolicy()', options, ['connectionString', 'pool', 'name', 'listen'])
  const { connectionString, pool, name = DEFAULT_NAME, listen = true } = options
  const address = (): unknown => [connectionString ?? pool, name]
  if (kInspected in globalThis) {
    const empty = { id: '0', written: { document: { roles: {} } } }
    return { [kOpen]: () => ({ read: async () => empty }), [kAddress]: address }
  }

  if ((connectionString === undefined) === (pool === undefined)) {
    throw new InvalidOptions('postgresPolicy() needs either a "connectionString" or a "pool"')
  }
  if (pool === undefined) refuse('connectionString', connectionStringFault(connectionString))
  else if (!isPool(pool)) refuse('pool', 'must be a pg.Pool')
  refuse('name', nameFault(name))
  if (typeof listen !== 'boolean') refuse('listen', 'must be true or false')

  const database = (connectionString ?? pool) as Database
  return { [kOpen]: log => new PostgresSource({ database, name, listen }, log), [kAddress]: address }
}

function refuse (option: string, fault: string | undefined): void {
  if (fault !== undefined) throw new InvalidOptions(`the "${option}" of postgresPolicy() ${fault}`)
}
