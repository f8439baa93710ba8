import { spawnSync } from 'node:child_process'
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import mongoose from 'mongoose'
import t from 'tap'
import { openPostgres } from '../postgres/database.js'
import { blockOf } from '../docs-blocks.js'
import { idsOf } from './agreement.js'
import { createTables, generateClient, startMongo } from './servers.js'

// A project in strict TypeScript, whose handlers are the examples of docs/lists.md as they are written.

const folder = join(import.meta.dirname, 'generated', 'project')
const [MINE, THEIRS] = ['a', 'b'].map(digit => digit.repeat(24))

/** Of these, the user may read every fourth, from the first on. */
const orders = Array.from({ length: 100 }, (_, id) => ({
  id,
  plant: id % 4 === 1 ? THEIRS : MINE,
  amount: id % 4 === 2 ? 900 : 5,
  archived: id % 4 === 3
}))
const FIRST_PAGE = Array.from({ length: 20 }, (_, index) => index * 4)

/** The page's first example, with a store's example as the end of its handler. */
function serviceFor (heading, { imports, opening }) {
  const [ownImport, ...ending] = blockOf('lists.md', heading).split('\n')
  const [object, ...route] = blockOf('lists.md', 'Making a filter').split('\n')
  return `
    import Fastify from 'fastify'
    import { z } from 'zod'
    import authority, { defineAuthObject } from 'fastify-authority'
    ${ownImport}
    ${imports}
    ${object}
    export async function open (url: string) {
      const app = Fastify()
      ${opening}
      const reading = Order.rule({ activity: 'read', plant: '${MINE}', amount: '*' })
      const clerk = {
        allow: [{ method: 'GET' as const, resource: '/orders' }, reading],
        deny: [Order.rule({ activity: '*', plant: '*', amount: { above: 500 } })]
      }
      await app.register(authority, {
        policy: { roles: { clerk } },
        objects: [Order],
        authenticate: { challenge: 'Bearer', identify: () => ({ id: 'ana', roles: ['clerk'] }) }
      })
      ${route.join('\n').replace(/return rows.*/, () => ending.join('\n'))}
      return app
    }`
}

const files = {
  'package.json': '{ "type": "module" }',
  'tsconfig.json': JSON.stringify({
    compilerOptions: {
      target: 'es2023',
      module: 'nodenext',
      types: ['node'],
      strict: true,
      exactOptionalPropertyTypes: true,
      skipLibCheck: true
    }
  }),
  'with-prisma.ts': serviceFor('Prisma', {
    imports: `
      import { PrismaPg } from '@prisma/adapter-pg'
      import { PrismaClient } from './client-7/client.js'`,
    opening: `
      const prisma = new PrismaClient({ adapter: new PrismaPg({ connectionString: url }) })
      app.addHook('onClose', () => prisma.$disconnect())`
  }),
  'with-mongoose.ts': serviceFor('MongoDB', {
    imports: 'import mongoose, { Schema, Types } from \'mongoose\'',
    opening: `
      const connection = await mongoose.createConnection(url).asPromise()
      const paths = { id: Number, plant: Schema.Types.ObjectId, total: { net: Number }, archived: Boolean }
      const OrderModel = connection.model('Order', new Schema(paths))
      app.addHook('onClose', () => connection.close())`
  })
}

rmSync(folder, { recursive: true, force: true })
const installed = join(folder, 'node_modules', 'fastify-authority')
mkdirSync(installed, { recursive: true })
for (const name of ['package.json', 'dist']) cpSync(name, join(installed, name), { recursive: true })
cpSync(join(import.meta.dirname, 'no-cast.ts'), join(folder, 'no-cast.ts'))
for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text)
await generateClient('project/client-7', 7, { generator: 'prisma-client' })
await generateClient('project/client-6', 6)

async function firstPage (t, file, url) {
  const { open } = await import(pathToFileURL(join(folder, file)))
  const app = await open(url)
  t.teardown(() => app.close())
  return idsOf((await app.inject('/orders')).json())
}

t.test('it compiles with no cast', async t => {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
  const { status, stdout } = spawnSync(process.execPath, [tsc, '-p', folder], { encoding: 'utf8' })
  t.strictSame({ status, stdout }, { status: 0, stdout: '' })
})

t.test('it pages a list through Prisma', async t => {
  const postgres = await openPostgres(t)
  await createTables(postgres)
  await postgres.query('INSERT INTO "Plant" VALUES ($1), ($2)', [MINE, THEIRS])
  const insert = 'INSERT INTO "Order" (id, "plantCode", amount, archived) VALUES ($1, $2, $3, $4)'
  for (const order of orders) await postgres.query(insert, Object.values(order))
  t.strictSame(await firstPage(t, 'with-prisma.js', postgres.url), FIRST_PAGE)
})

t.test('it pages a list through Mongoose', async t => {
  const url = await startMongo(t)
  const client = await mongoose.mongo.MongoClient.connect(url)
  await client.db().collection('orders').insertMany(orders.map(({ id, plant, amount, archived }) => {
    return { id, plant: new mongoose.Types.ObjectId(plant), total: { net: amount }, archived }
  }))
  await client.close()
  t.strictSame(await firstPage(t, 'with-mongoose.js', url), FIRST_PAGE)
})
