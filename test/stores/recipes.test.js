import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { PrismaLibSql } from '@prisma/adapter-libsql'
import { PrismaMariaDb } from '@prisma/adapter-mariadb'
import { DataTypes, Sequelize, literal } from 'sequelize'
import t from 'tap'
import { DataSource, EntitySchema } from 'typeorm'
import { toSql } from '../../dist/sql.js'
import { Mixed, generate } from '../ask/cases.js'
import { tableOf } from '../ask/databases.js'
import { openPostgres } from '../postgres/database.js'
import { openMariadb } from '../mariadb/server.js'
import { idsOf } from './agreement.js'
import { generateClient } from './servers.js'

// The recipes in docs/lists.md that hand toSql's result to an ORM, run as they are written.

const docs = readFileSync('docs/lists.md', 'utf8')
const AsyncFunction = (async () => {}).constructor

/** Makes the table `orders`, of random rows. Gives a function that holds a recipe to `matches` on them. */
async function ordersIn (t, database) {
  const { dialect, textTypes: [text], types } = database
  const { rows, questions } = await generate(t, 60, 5)
  const kept = { plant: text, owner: text, amount: types.number, pieces: 'integer', status: text, urgent: 'boolean' }
  const table = await tableOf(database, { ...kept, serial: 'bigint', token: types.uuid }, rows)
  await database.query(`ALTER TABLE ${table} RENAME TO orders`)

  return async function agree (t, name, scope) {
    const [, code] = docs.match(new RegExp(`^// ${name}.*\n([^]*?^await .*)`, 'm'))
    const recipe = new AsyncFunction('where', ...Object.keys(scope), code.replace(/^await /m, 'return '))
    let withRows = 0
    for (const { filter, columns, selects, valuesOf } of questions.filter(({ object }) => object !== Mixed)) {
      const where = toSql(filter, { dialect, columns })
      const expected = idsOf(rows.filter(row => filter.matches(valuesOf(row)) && selects(row)))
      assert.deepEqual(idsOf(await recipe(where, ...Object.values(scope))).map(Number), expected, JSON.stringify(where))
      if (expected.length > 0) withRows++
    }
    t.ok(withRows > 30, `${name} agrees`)
  }
}

async function prismaFor (t, provider, adapter) {
  const { PrismaClient, Prisma } = createRequire(import.meta.url)(await generateClient(provider, 7, { provider }))
  const prisma = new PrismaClient({ adapter })
  t.teardown(() => prisma.$disconnect())
  return { prisma, Prisma }
}

t.test('TypeORM and Sequelize on PostgreSQL', async t => {
  const postgres = await openPostgres(t)
  const agree = await ordersIn(t, postgres)

  const entity = new EntitySchema({ name: 'orders', columns: { id: { type: Number, primary: true } } })
  const source = await new DataSource({ type: 'postgres', url: postgres.url, entities: [entity] }).initialize()
  t.teardown(() => source.destroy())
  await agree(t, 'TypeORM', { repository: source.getRepository(entity) })

  const sequelize = new Sequelize(postgres.url, { logging: false })
  t.teardown(() => sequelize.close())
  const OrderModel = sequelize.define('orders', { pieces: DataTypes.INTEGER }, { timestamps: false })
  await agree(t, 'Sequelize', { OrderModel, literal })
  const update = OrderModel.update({ pieces: 1 }, { where: literal('pieces = $1'), bind: [7] })
  await t.rejects(update, /bind/, 'an update does not take its own values for the filter\'s')
})

t.test('Prisma on MariaDB', async t => {
  const mariadb = await openMariadb(t)
  const query = mariadb.by('query')
  const agree = await ordersIn(t, { ...mariadb, query })
  const [{ socketPath }] = await query('SELECT @@socket AS socketPath')
  const adapter = new PrismaMariaDb({ socketPath, user: 'root', database: 'lists' })
  await agree(t, 'Prisma', await prismaFor(t, 'mysql', adapter))
})

t.test('Prisma on SQLite', async t => {
  const scope = await prismaFor(t, 'sqlite', new PrismaLibSql({ url: ':memory:' }))
  const agree = await ordersIn(t, {
    dialect: 'sqlite',
    query: (text, values = []) => scope.prisma.$executeRawUnsafe(text, ...values),
    textTypes: ['text COLLATE NOCASE'],
    types: { number: 'real', uuid: 'text' }
  })
  await agree(t, 'Prisma', scope)
})
