import { DatabaseFailed, printable } from '../../errors.js'

const WRONG_PASSWORD = 'the user or the password is wrong'
const NOT_ADMITTED = 'it does not admit this user'
const NO_DATABASE = 'there is no database of that name'
const TOO_MANY = 'it has too many connections'
const USE_TLS = 'add sslmode=verify-full to the connection string'
const UNTRUSTED = 'its certificate is not trusted; name the file of its certificate authority in sslrootcert'

/** By Node's code or PostgreSQL's SQLSTATE. */
const BY_CODE: Partial<Record<string, string>> = {
  ECONNREFUSED: 'nothing listens at its host and port',
  ENOTFOUND: 'its host is unknown',
  EAI_AGAIN: 'its host cannot be looked up',
  DEPTH_ZERO_SELF_SIGNED_CERT: UNTRUSTED,
  SELF_SIGNED_CERT_IN_CHAIN: UNTRUSTED,
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: UNTRUSTED,
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: UNTRUSTED,
  CERT_HAS_EXPIRED: 'its certificate has expired',
  ERR_TLS_CERT_ALTNAME_INVALID: 'its certificate is for another host name',
  28000: NOT_ADMITTED,
  '28P01': WRONG_PASSWORD,
  '3D000': NO_DATABASE,
  42501: 'the user may not connect to it',
  53300: TOO_MANY,
  '57P03': 'it is starting up or shutting down'
}

/** PgBouncer gives all of its refusals the code 08P01, so only the start of the message tells them apart. */
const BY_PGBOUNCER_MESSAGE: Array<[RegExp, string]> = [
  [/^(\w+ authentication failed|no such user)/, WRONG_PASSWORD],
  [/^login rejected/, NOT_ADMITTED],
  [/^no such database/, `${NO_DATABASE} in PgBouncer`],
  [/^unsupported startup parameter/, 'PgBouncer refuses a setting of the connection, such as "options"; ' +
    'set it with ALTER ROLE instead'],
  [/^SSL required/, `it demands TLS; ${USE_TLS}`],
  [/^no more connections allowed|^client connections exceeded/, TOO_MANY],
  [/^query_wait_timeout/, 'PgBouncer had no connection to spare in time'],
  [/^(pgbouncer cannot connect|server login|client_login_timeout)/, 'PgBouncer cannot reach the server; see its log']
]

/**
 * Why an attempt to connect failed, in our own words. An error with a code quotes the host, user or database, and a
 * slip in the connection string can put the password there.
 */
export function cannotConnect ({ code, message }: NodeJS.ErrnoException, usedTls: boolean): Error {
  const reason = code === undefined ? message : `${causeOf(code, message, usedTls) ?? 'the attempt failed'} (${code})`
  return new DatabaseFailed(`cannot connect: ${printable(reason)}`)
}

function causeOf (code: string, message: string, usedTls: boolean): string | undefined {
  if (code === '08P01') return BY_PGBOUNCER_MESSAGE.find(([start]) => start.test(message))?.[1]
  // PostgreSQL refuses in the same way whether or not it would admit the user over TLS.
  if (code === '28000' && !usedTls) return `${NOT_ADMITTED}, or it demands TLS; for TLS, ${USE_TLS}`
  if (code === '28000' && message.includes('client certificate')) {
    return 'it demands a client certificate that it trusts; name one in sslcert and sslkey'
  }
  return BY_CODE[code]
}
