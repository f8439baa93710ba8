import Type from 'typebox'
import { toSql } from 'fastify-authority/sql'
import { holding } from './asking.js'
import { idsWhere } from './databases.js'

// Puts every type of column to every kind of field. A driver reads a time without a zone in the process's zone.
process.env.TZ = 'UTC'

export const UUID = '0a000000-0000-4000-8000-00000000000f'
export const NOON = '2030-06-01T12:00:00.000Z'

// What an app makes of a value that its driver has read. What it cannot convert stays, and so fails the check.

function asText (value) {
  if (value instanceof Date) return value.toJSON() ?? value
  return ['number', 'boolean'].includes(typeof value) ? String(value) : value
}

function asNumber (value) {
  return typeof value === 'string' && /^-?\d+(\.\d+)?(e[-+]?\d+)?$/.test(value) ? Number(value) : value
}

function asBoolean (value) {
  const number = Buffer.isBuffer(value) && value.length === 1 ? value[0] : asNumber(value)
  return number === 0 || number === 1 ? number === 1 : value
}

function asTime (value) {
  if (value === null) return null
  const isTime = value instanceof Date || /^\d{4}-\d\d-\d\d/.test(value)
  return isTime ? new Date(value).toJSON() ?? undefined : undefined
}

const FIELDS = {
  text: { schema: Type.String(), read: asText },
  integer: { schema: Type.String(), read: asText, type: 'integer' },
  uuid: { schema: Type.String(), read: asText, type: 'uuid' },
  timestamp: { schema: Type.String(), read: asTime, type: 'timestamp' },
  number: { schema: Type.Number(), read: asNumber },
  whole: { schema: Type.Integer(), read: asNumber },
  boolean: { schema: Type.Boolean(), read: asBoolean }
}

/** A role for each way to allow or deny what `$user.x` holds, and one that allows any value. */
async function rolesFor (t, { schema }) {
  const edges = schema.type === 'boolean' ? [] : ['to', 'above']
  const terms = ['$user.x', ...edges.map(edge => ({ [edge]: '$user.x' }))]
  const any = { value: ['*', null] }
  const policies = terms.flatMap(value => [{ allow: [{ value }] }, { allow: [any], deny: [{ value }] }])
  const roles = []
  for (const rules of [...policies, { allow: [{ value: '*' }] }]) {
    roles.push({ rules, ...await holding(t, { value: Type.Union([schema, Type.Null()]) }, rules) })
  }
  return roles
}

/** The values that rules name: those that the rows hold, as far as they are of the field's type. */
function limitsFor ({ schema }, values) {
  const fallback = { string: '7', number: 7, integer: 7, boolean: false }[schema.type]
  const fitting = values.filter(value => typeof value === typeof fallback)
  return new Set([...fitting, fallback].map(String))
}

/** The worst that happens to any rule: `too many` rows, `too few`, an `error`, or else the `right` rows. */
async function outcomeOf (database, table, sql, field, roles, rows) {
  const values = rows.map(({ value }) => field.read(value))
  const columns = { value: { sql, type: field.type } }
  const seen = new Set()
  for (const x of limitsFor(field, values)) {
    for (const { object, profileOf } of roles) {
      const profile = profileOf({ attributes: { x } })
      const allowed = rows.filter((_, at) => profile.can(object, { value: values[at] })).map(({ id }) => id)
      const where = toSql(profile.filter(object), { dialect: database.dialect, columns })
      const found = await idsWhere(database, table, where).catch(() => undefined)
      if (found === undefined) seen.add('error')
      else if (found.some(id => !allowed.includes(id))) seen.add('too many')
      else if (found.length < allowed.length) seen.add('too few')
    }
  }
  return ['too many', 'too few', 'error'].find(outcome => seen.has(outcome)) ?? 'right'
}

let tables = 0

/**
 * Each column is `[type, literals, expected, expression]`, in which the column is named `c`.
 * `expected` gives the outcome for some kinds of field. For the others, there must be no row too many.
 */
export async function testColumns (t, database, columns) {
  const roles = {}
  for (const [name, field] of Object.entries(FIELDS)) roles[name] = await rolesFor(t, field)

  for (const [type, literals, expected, sql = 'c'] of columns) {
    const table = `columns${++tables}`
    await database.query(`CREATE TABLE ${table} (id integer, c ${type})`)
    await database.query(`INSERT INTO ${table} VALUES ${[...literals, 'NULL'].map((each, id) => `(${id}, ${each})`)}`)
    const rows = await database.query(`SELECT id, ${sql} AS value FROM ${table} ORDER BY id`)

    const outcomes = {}
    for (const [name, field] of Object.entries(FIELDS)) {
      const outcome = await outcomeOf(database, table, sql, field, roles[name], rows)
      if (name in expected || outcome === 'too many') outcomes[name] = outcome
    }
    t.strictSame(outcomes, expected, `${database.dialect}: ${sql} of ${type}`)
  }
}

export const quoted = (...texts) => texts.map(text => `'${text}'`)
export const right = (...fields) => Object.fromEntries(fields.map(field => [field, 'right']))

export const WORDS = quoted('a', 'A', '7', '07', '7.50', 'Y', '', UUID, 'z'.repeat(36), NOON)
export const TIMES = quoted(
  '2030-06-01 09:00:00', '2030-06-01 12:00:00', '2030-06-01 12:00:00.0019', '1969-12-31 23:59:59.5'
)
