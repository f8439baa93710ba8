import t from 'tap'
import Type from 'typebox'
import { z } from 'zod'
import { toPrisma } from '../../dist/prisma.js'
import { adminOfAcme, allBut, holding, orNull } from '../ask/asking.js'
import { openPostgres } from '../postgres/database.js'
import { idsOf, randomCases, testText } from './agreement.js'
import { openPrisma } from './servers.js'

const REFUSALS = /a range of text|stored as a key|cannot sort them/
const whereOf = (filter, fields) => toPrisma(filter, { dialect: 'postgres', fields })

const postgres = await openPostgres(t)

for (const version of [7, 6]) {
  t.test(`Prisma ${version}`, async t => {
    const { prisma, Prisma } = await openPrisma(postgres, version)
    t.teardown(() => prisma.$disconnect())
    t.ok(Prisma.prismaVersion.client.startsWith(`${version}.`))

    const find = async (model, where) => idsOf(await model.findMany({ where, select: { id: true } }))
    async function fill (items) {
      await postgres.query('TRUNCATE "Item", "Link", "Outer"')
      await prisma.item.createMany({ data: items.map((item, id) => ({ id, pieces: 0, serial: 0, ...item })) })
      // The last link has no item.
      const links = [...items.keys()].map(id => ({ id, itemId: id })).concat({ id: items.length })
      await prisma.link.createMany({ data: links })
      await prisma.outer.createMany({ data: links.map(({ id }) => ({ id, linkId: id })) })
    }

    /** What an update and a delete would reach. */
    async function reach (where) {
      let counts
      const undo = new Error('undo')
      await prisma.$transaction(async ({ item }) => {
        const data = { pieces: { increment: 0 } }
        counts = [await item.updateMany({ where, data }), await item.deleteMany({ where })]
        throw undo
      }, { timeout: 60_000, maxWait: 60_000 }).catch(error => { if (error !== undo) throw error })
      return counts.map(({ count }) => count)
    }

    t.test('a random filter finds just the rows that it matches', async t => {
      const { rows, ask } = await randomCases(t, 120, version, REFUSALS)
      await fill(rows.map(({ value, size, serial, ...row }) => ({ ...row, serial: BigInt(serial) })))
      const missing = { ...Object.fromEntries(Object.keys(rows[0]).map(name => [name, null])), id: rows.length }
      await ask(whereOf, async ({ queryAt, matches, agree }) => {
        const where = queryAt('')
        const ids = idsOf(rows.filter(matches))
        agree(await find(prisma.item, where), ids, 'alone')
        agree(await find(prisma.item, { AND: [where, { id: { lt: 60 } }] }), ids.filter(id => id < 60), 'AND')
        agree(await find(prisma.item, { OR: [where, { id: 0 }] }), [...new Set([0, ...ids])], 'OR')
        agree([await prisma.item.count({ where }), ...await reach(where)], Array(3).fill(ids.length), 'counts')

        const linked = idsOf([...rows, missing].filter(matches))
        agree(await find(prisma.outer, queryAt('link.item.')), linked, 'two relations')
        agree(await find(prisma.item, { links: { some: queryAt('item.') } }), ids, 'some')
      })
    })

    t.test('null, "no row" and "every row" hold for each kind of column, through relations too', async t => {
      const items = [{ plant: 'a', urgent: true, amount: 1, name: 'a' }, { urgent: false, name: 'b' }, { name: '' }]
      await fill(items)
      const kinds = [
        ['plant', Type.String(), 'a'], ['urgent', Type.Boolean(), true], ['amount', Type.Number(), 1],
        ['name', Type.String(), 'a', true]
      ]
      for (const [column, schema, value, required = false] of kinds) {
        for (const name of [undefined, ['*', null], null, value, { not: [value] }, { not: [null] }]) {
          const filter = (await holding(t, { name: orNull(schema) }, { allow: name === undefined ? [] : [{ name }] }))
            .filterOf()
          const ids = [0, 1, 2, 3].filter(id => filter.matches({ name: items[id]?.[column] ?? null }))
          const own = ids.filter(id => id < 3)
          const at = start => whereOf(filter, { name: { path: start + column, required } })
          const found = [
            await find(prisma.item, { OR: [at(''), { id: -1 }] }),
            await find(prisma.item, { AND: [at(''), { id: { gte: 0 } }] }),
            await find(prisma.item, { links: { some: at('item.') } }),
            await find(prisma.link, { OR: [at('item.'), { id: -1 }] }),
            await find(prisma.outer, at('link.item.')),
            await reach(at(''))
          ]
          t.strictSame(found, [own, own, own, ids, ids, [own.length, own.length]], JSON.stringify([column, name]))
        }
      }
    })

    t.test('a given value selects rows if "fields" names it', async t => {
      await fill([{ plant: 'acme', status: 'open' }, { plant: 'bolt', status: 'OPEN' }, { plant: 'ACME' }, {}])
      const { byObject, byRoute } = await adminOfAcme(t)
      const id = { path: 'id', type: 'integer' }
      t.strictSame(await find(prisma.item, whereOf(byObject('acme'), { org: 'plant' })), [0])
      t.strictSame(await find(prisma.item, whereOf(byRoute('acme'), { org: 'plant', id })), [0])
      t.strictSame(await find(prisma.item, whereOf(byObject('bolt'), { org: 'plant' })), [])

      const { filterOf } = await holding(t, { name: Type.Enum(['open', 'OPEN']) }, { allow: [{ name: '*' }] })
      t.strictSame(await find(prisma.item, whereOf(filterOf({}, { name: 'OPEN' }), { name: 'status' })), [1])
    })

    t.test('a fraction in a rule is not cut off for an Int column', async t => {
      const numbers = [-2, -1, 0, 1, 2]
      await fill(numbers.map(pieces => ({ pieces })))
      for (const limit of [-1.5, -0.5, 0.5, 1.5]) {
        for (const name of [limit, { from: limit }, { above: limit }, { to: limit }, { below: limit }]) {
          for (const rules of [{ allow: [{ name }] }, allBut(name)]) {
            const filter = (await holding(t, { name: Type.Number() }, rules)).filterOf()
            const found = (await find(prisma.item, whereOf(filter, { name: 'pieces' }))).map(id => numbers[id])
            t.strictSame(found, numbers.filter(name => filter.matches({ name })), JSON.stringify(rules))
          }
        }
      }
    })

    t.test('a field of integers on a BigInt column takes a variable that holds a fraction', async t => {
      const numbers = [-2, -1, 0, 1, 2]
      await fill(numbers.map(serial => ({ serial })))
      for (const name of ['$user.x', ...['from', 'above', 'to', 'below'].map(edge => ({ [edge]: '$user.x' }))]) {
        for (const rules of [{ allow: [{ name }] }, allBut(name)]) {
          const { filterOf } = await holding(t, { name: z.int() }, rules)
          for (const filter of [-1.5, 0.5].map(x => filterOf({ attributes: { x } }))) {
            const found = (await find(prisma.item, whereOf(filter, { name: 'serial' }))).map(id => numbers[id])
            t.strictSame(found, numbers.filter(name => filter.matches({ name })), JSON.stringify(rules))
          }
        }
      }
    })

    t.test('an enum column needs a field that lists its values', async t => {
      await fill([{ status: 'open' }, { status: 'shut' }, { status: 'Shut' }])
      const idsFor = async (schema, rules) => {
        return await find(prisma.item, whereOf((await holding(t, { name: schema }, rules)).filterOf(), { name: 'status' }))
      }
      for (const [rules, ids] of [[{ allow: [{ name: '*' }] }, [0, 1, 2]], [allBut('shut'), [0]]]) {
        t.strictSame(await idsFor(z.enum(['open', 'OPEN', 'shut', 'Shut']), rules), ids)
        await t.rejects(idsFor(z.string(), rules), /Invalid value|Unknown argument/)
      }
    })

    t.test('a fraction keeps its digits, for a Decimal and a Float column, and through an extension', async t => {
      const numbers = [-79.99, 0.07, 3.3, 9.95, 79.99]
      await fill(numbers.map(amount => ({ amount, price: String(amount) })))
      const extended = prisma.$extends({ query: { $allOperations: ({ args, query }) => query(args) } })
      for (const limit of [...numbers, 1.1 * 3, 1e-7]) {
        for (const name of [limit, { from: limit }, { above: limit }, { to: limit }, { below: limit }]) {
          for (const rules of [{ allow: [{ name }] }, allBut(name)]) {
            const filter = (await holding(t, { name: Type.Number() }, rules)).filterOf()
            const ids = [...numbers.keys()].filter(id => filter.matches({ name: numbers[id] }))
            const [price, amount] = ['price', 'amount'].map(name => whereOf(filter, { name }))
            const found = [await find(prisma.item, price), await find(prisma.item, amount), await find(extended.item, price)]
            t.strictSame(found, [ids, ids, ids], JSON.stringify(rules))
          }
        }
      }
    })

    t.test('what Prisma cannot send is an error, and no row too many', async t => {
      await fill([{ name: 'a' }])
      const { filterOf } = await holding(t, { name: Type.String() }, allBut('$user.x'))
      const ask = (x, name) => find(prisma.item, whereOf(filterOf({ attributes: { x } }), { name }))
      await t.rejects(ask('99999999999', { path: 'pieces', type: 'integer' }), /range|fit/)
      await t.rejects(ask('a', 'links.item.name'), /Unknown argument `is`/)
      await t.rejects(ask('a', 'nmae'), /Unknown argument `nmae`/)
    })

    t.test('a deny holds in a query with so many values that Prisma splits it', async t => {
      await fill([{ serial: 0 }, { serial: 999 }, { serial: 1000 }])
      const upTo = length => Array.from({ length }, (_, index) => index)
      const { filterOf } = await holding(t, { name: Type.Integer() }, allBut('$user.x'))
      const filter = filterOf({ attributes: { x: upTo(1000) } })
      // The deny has more values than any of the app's own lists.
      const lists = Array(40).fill({ id: { in: upTo(800) } })
      for (const [model, name] of [[prisma.item, 'serial'], [prisma.link, 'item.serial']]) {
        const found = await find(model, { AND: [whereOf(filter, { name }), ...lists] }).catch(error => {
          if (!/parameter limit/.test(error.message)) throw error
          return []
        })
        t.strictSame(found.filter(id => id !== 2), [], name)
      }
    })

    t.test('a deny holds under a Turkish collation, which lowers I to a dotless i', async t => {
      await postgres.query('ALTER TABLE "Item" ALTER name TYPE text COLLATE "tr-x-icu"')
      const x = ['id', 'kristin.kissinger-smith@mississippi.institute']
      await fill(['other', ...x, ...x.map(name => name.toUpperCase())].map(name => ({ name })))
      const { filterOf } = await holding(t, { name: Type.String() }, allBut('$user.x'))
      t.strictSame(await find(prisma.item, whereOf(filterOf({ attributes: { x } }), { name: 'name' })), [0])
    })

    for (const [collation, column] of [['ICU', 'plant'], ['"C"', 'owner']]) {
      t.test(`text under ${collation}`, async t => testText(t, async texts => {
        await fill(texts.map(text => ({ [column]: text })))
        return filter => find(prisma.item, whereOf(filter, { name: column }))
      }))
    }
  })
}
