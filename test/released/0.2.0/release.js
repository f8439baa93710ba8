import middie from '@fastify/middie'
import Fastify from 'fastify'
import initSqlJs from 'sql.js'
import Type from 'typebox'
import { defineAuthObject } from 'fastify-authority'
import { toSql } from 'fastify-authority/sql'
import * as earlier from '../0.1.0/release.js'

export { NOW, Refund } from '../0.1.0/release.js'
export const ENTRIES = [...earlier.ENTRIES, 'fastify-authority/sql']
export const POLICIES = [...earlier.POLICIES, 'lists.yaml']

export const Note = defineAuthObject('NOTE', { owner: Type.Union([Type.String(), Type.Null()]), level: Type.Integer() })

/** The app of 0.1.0, with what 0.2.0 added: an optional route, a mount, and a field that may be null. */
export async function shop (options, app = Fastify()) {
  await earlier.shop({ objects: [earlier.Refund, Note], mounts: ['/jobs'], ...options }, app)
  await app.register(middie)
  app.use('/jobs', (request, response) => response.end('jobs'))
  app.get('/welcome', { config: { authority: 'optional' } }, async () => 'ok')
  app.post('/notes', { config: { authority: { checks: [Note.check(({ body }) => body)] } } }, async () => 'ok')
  return app
}

export const REQUESTS = [
  ...earlier.REQUESTS,
  'GET /welcome',
  'POST /welcome',
  'GET /jobs/7',
  'GET /jobs/secret',
  'DELETE /jobs/7',
  'GET /files/acme/hr;x/pay',
  'POST /notes {"owner":null,"level":1}',
  'POST /notes {"owner":"ana","level":5}',
  'POST /notes {"owner":"ROOT","level":1}',
  'POST /notes {"owner":"ben","level":"1"}'
]

const NOTES = [null, 'ana', 'ben', 'Root'].flatMap(owner => [0, 1, 5].map(level => ({ owner, level })))

/** Each user's menus, their filters' conditions, and the rows that those give in memory and in SQLite. */
export async function ask (app) {
  const database = new (await initSqlJs()).Database()
  database.run('CREATE TABLE notes (id INTEGER PRIMARY KEY, owner TEXT, level INTEGER)')
  const rows = NOTES.map((note, id) => ({ id, ...note }))
  for (const row of rows) database.run('INSERT INTO notes VALUES (?, ?, ?)', Object.values(row))

  function listOf (filter, columns) {
    const { text, values } = toSql(filter, { dialect: 'sqlite', columns })
    const [found] = database.exec(`SELECT id FROM notes WHERE ${text} ORDER BY id`, values)
    const inMemory = rows.filter(filter.matches).map(({ id }) => id)
    return { condition: JSON.stringify(filter.condition), inMemory: inMemory.join(), inSql: found?.values.join() ?? '' }
  }

  return ['ana', 'ben', 'cem'].map(id => app.authority.profile(id)).map(profile => ({
    menus: profile.routes().map(route => JSON.stringify(route)),
    byObject: listOf(profile.filter(Note), { owner: 'owner', level: 'level' }),
    byRoute: listOf(profile.filter('GET', '/orders/:id'), { id: { sql: 'id', type: 'integer' } })
  }))
}

const SHOP = `--app shop.manifest.json --at ${earlier.NOW}`

export const COMMAND_LINES = [
  ...earlier.COMMAND_LINES,
  `lint lists.yaml --strict ${SHOP}`,
  `explain lists.yaml ana GET /jobs/secret ${SHOP}`,
  `explain lists.yaml - GET /welcome ${SHOP}`,
  `who lists.yaml POST /notes ${SHOP}`,
  `what lists.yaml ana ${SHOP}`,
  `diff readme.yaml lists.yaml ${SHOP}`,
  `matrix lists.yaml ${SHOP}`,
  'learn report.log --by-role'
]
