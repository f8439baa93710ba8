import { readFileSync } from 'node:fs'
import { runInNewContext } from 'node:vm'
import mongoose from 'mongoose'
import t from 'tap'
import Type from 'typebox'
import { toMongo } from '../../dist/mongo.js'
import { adminOfAcme, allBut, holding, orNull } from '../ask/asking.js'
import { idsOf, randomCases, testText } from './agreement.js'
import { startMongo } from './servers.js'

const { Schema, trusted, mongo: { Binary, Decimal128, Long, MongoClient, ObjectId, UUID } } = mongoose
const REFUSALS = /stored as a key|cannot sort them/
/** It ignores letter case, accents and punctuation, and sorts digits as numbers. */
const BLIND = { collation: { locale: 'en', strength: 1, alternate: 'shifted', numericOrdering: true } }

const url = await startMongo(t)
const client = await MongoClient.connect(url)
await mongoose.connect(url)
t.teardown(() => Promise.all([client.close(), mongoose.disconnect()]))

let collections = 0
async function collectionOf (documents, options) {
  const collection = await client.db().createCollection(`rows${++collections}`, options)
  await collection.insertMany(documents.map((document, id) => ({ id, ...document })))
  return collection
}
function modelOf ({ collectionName: collection }, paths) {
  const schema = new Schema({ id: Number, ...paths }, { collection, strictQuery: true, autoCreate: false })
  return mongoose.model(`model${++collections}`, schema)
}
const find = async (collection, query) => idsOf(await collection.find(query).toArray())
const findBy = async (model, query) => idsOf(await model.find(query).setOptions({ sanitizeFilter: true }).lean())

t.test('a random filter finds just the documents that it matches', async t => {
  const { rows, ask } = await randomCases(t, 150, 3, REFUSALS)
  const documents = rows.map(({ id, ...row }) => {
    const serial = row.serial.length > 15 ? BigInt(row.serial) : Number(row.serial)
    // Half of the nulls are missing fields.
    const kept = Object.entries({ ...row, serial }).filter(([, value]) => value !== null || id % 2)
    return { ...Object.fromEntries(kept), sub: Object.fromEntries(kept), nested: { sub: Object.fromEntries(kept) } }
  })
  const plain = await collectionOf([...documents, {}])
  const blind = await collectionOf([...documents, {}], BLIND)
  await blind.createIndex({ plant: 1 })
  rows.push({ ...Object.fromEntries(Object.keys(rows[0]).map(name => [name, null])), id: rows.length })

  const texts = { plant: String, owner: String, status: String, token: String }
  const paths = { ...texts, amount: Number, pieces: Number, urgent: Boolean, serial: BigInt }
  const model = modelOf(blind, { ...paths, mark: Number, nested: { sub: new Schema(paths) } })
  function queryOf (filter, fields) {
    for (const field of Object.values(fields)) if (field.type === 'uuid') delete field.type
    return toMongo(filter, { fields, trusted })
  }

  let mark = 0
  await ask(queryOf, async ({ queryAt, matches, agree }) => {
    const query = queryAt('')
    const ids = idsOf(rows.filter(matches))
    agree(await find(plain, query), ids, 'alone')
    agree(await find(blind, { $and: [query, { id: { $lt: 60 } }] }), ids.filter(id => id < 60), '$and')
    agree(idsOf(await blind.aggregate([{ $match: queryAt('sub.') }]).toArray()), ids, '$match')
    agree(await blind.countDocuments(query), ids.length, 'count')
    agree(await findBy(model, { $or: [query, { id: 0 }] }), [...new Set([0, ...ids])], 'Mongoose, $or')
    agree(await findBy(model, queryAt('nested.sub.')), ids, 'Mongoose, sub-documents')

    await model.updateMany(query, { mark: ++mark })
    agree(await find(blind, { mark }), ids, 'update')
    const doomed = await blind.find({ mark }, { promoteLongs: false }).toArray()
    agree((await model.deleteMany(query)).deletedCount, ids.length, 'delete')
    if (doomed.length > 0) await blind.insertMany(doomed)
  })
})

t.test('a document with an array or another type in an open field is in no filter', async t => {
  const hex = 'a'.repeat(24)
  const odd = [[], [null], ['a'], [7], [true], [new ObjectId(hex)], {}, new Date(), NaN, Infinity, /a/]
  const values = ['a', 7, 7.5, true, new ObjectId(hex), null, Decimal128.fromString('7'), Long.MAX_VALUE, ...odd]
  const collection = await collectionOf(values.map(value => ({ value, sub: { value }, list: [{ value }] })))
  const kinds = [
    [Type.String(), [0]], [Type.Number(), [1, 2]], [Type.Integer(), [1]], [Type.Boolean(), [3]],
    [Type.Enum(['a', 'b']), [0]], [Type.String(), [1, 7], 'integer'], [Type.String(), [4], ObjectId]
  ]
  for (const [schema, ids, type] of kinds) {
    const { filterOf } = await holding(t, { name: orNull(schema) }, { allow: [{ name: ['*', null] }] })
    const at = path => find(collection, toMongo(filterOf(), { fields: { name: { path, type } } }))
    const withNull = [...ids, 5].sort()
    t.strictSame([await at('value'), await at('sub.value'), await at('list.value')], [withNull, withNull, []])
  }

  const { filterOf } = await holding(t, { name: orNull(Type.String()) }, { allow: [{ name: null }] })
  const parents = await collectionOf([{}, { sub: null }, { sub: {} }, { sub: new ObjectId() }, { sub: [] }])
  t.strictSame(await find(parents, toMongo(filterOf(), { fields: { name: 'sub.id' } })), [0, 1, 2])
})

t.test('a given value selects documents if "fields" names it', async t => {
  const collection = await collectionOf([{ org: 'acme' }, { org: 'bolt' }, { org: 'ACME' }, {}], BLIND)
  const { byObject, byRoute } = await adminOfAcme(t)
  const id = { path: 'id', type: 'integer' }
  t.strictSame(await find(collection, toMongo(byObject('acme'), { fields: { org: 'org' } })), [0])
  t.strictSame(await find(collection, toMongo(byRoute('acme'), { fields: { org: 'org', id } })), [0])
  t.strictSame(await find(collection, toMongo(byObject('bolt'), { fields: { org: 'org' } })), [])
})

t.test('an ObjectId is compared as its text', async t => {
  const texts = ['a', 'b'].map(digit => digit.repeat(24))
  const collection = await collectionOf(texts.map(text => ({ owner: new ObjectId(text) })))
  const model = modelOf(collection, { owner: Schema.Types.ObjectId })
  const cases = [
    [{ allow: [{ name: [texts[0], texts[1].toUpperCase(), 'twelve bytes', 'x*'] }] }, [0]],
    [allBut(texts[0].toUpperCase()), [1]]
  ]
  for (const [rules, ids] of cases) {
    const { filterOf } = await holding(t, { name: Type.String() }, rules)
    const query = toMongo(filterOf(), { fields: { name: { path: 'owner', type: ObjectId } }, trusted })
    t.strictSame([await find(collection, query), await findBy(model, query)], [ids, ids])
  }
})

t.test('a UUID is compared as its text', async t => {
  const texts = ['a', 'b'].map(digit => `0${digit}000000-0000-4000-8000-00000000000f`)
  const { buffer } = new UUID(texts[1])
  const notUuids = [new Binary(buffer), new Binary(buffer, 3), new Binary(buffer, 5), texts[1]]
  const collection = await collectionOf([...texts.map(text => new UUID(text)), ...notUuids].map(owner => ({ owner })))
  const model = modelOf(collection, { owner: Schema.Types.UUID })
  const cases = [
    [{ allow: [{ name: [texts[0], texts[1].toUpperCase(), 'a', 'x*'] }] }, [0]],
    [allBut(texts[0].toUpperCase()), [1]]
  ]
  for (const [rules, ids] of cases) {
    const { filterOf } = await holding(t, { name: Type.String() }, rules)
    const query = toMongo(filterOf(), { fields: { name: { path: 'owner', type: mongoose.Types.UUID } }, trusted })
    t.strictSame([await find(collection, query), await findBy(model, query)], [ids, ids])
  }
})

t.test('a Long past 2^53 is compared as its digits', async t => {
  const texts = ['9007199254740992', '9007199254740993', '7']
  const collection = await collectionOf(texts.map(text => ({ owner: Long.fromString(text) })))
  const cases = [[{ allow: [{ name: [texts[1], '9223372036854775808'] }] }, [1]], [allBut(texts[1]), [0, 2]]]
  for (const [rules, ids] of cases) {
    const { filterOf } = await holding(t, { name: Type.String() }, rules)
    const query = toMongo(filterOf(), { fields: { name: { path: 'owner', type: 'integer' } }, trusted })
    t.strictSame([await find(collection, query), await findBy(modelOf(collection, { owner: BigInt }), query)], [ids, ids])
    await t.rejects(findBy(modelOf(collection, { owner: Number }), query), /Cast to Number/, 'it is never rounded')
  }
})

t.test('a slip with Mongoose gives no document', async t => {
  const collection = await collectionOf([{ name: 'a', sub: { name: 'a' } }, { name: 'secret' }])
  const model = modelOf(collection, { name: { type: String, lowercase: true }, sub: new Schema({ name: String }) })
  for (const rules of [{ allow: [{ name: 'a' }] }, allBut('secret'), {}]) {
    const { filterOf } = await holding(t, { name: Type.String() }, rules)
    for (const name of ['nmae', 'sub.nmae', 'sbu.name']) {
      const query = toMongo(filterOf(), { fields: { name }, trusted })
      t.strictSame([await findBy(model, query), await findBy(model, { $or: [query, { id: -1 }] })], [[], []], name)
    }
  }

  const { filterOf } = await holding(t, { name: Type.String() }, { allow: [{ name: 'A' }] })
  t.strictSame(await findBy(model, toMongo(filterOf(), { fields: { name: 'name' }, trusted })), [], 'a setter')
  await t.rejects(findBy(model, toMongo(filterOf(), { fields: { name: 'name' } })), /Cast to/, 'no trusted')
})

t.test('a misspelt path is null, so a deny on it hides nothing, unless strictQuery is "throw"', async t => {
  const model = modelOf(await collectionOf([{ name: 'secret' }]), { name: String })
  const rules = { allow: [{ name: ['*', null] }], deny: [{ name: 'secret' }] }
  const { filterOf } = await holding(t, { name: orNull(Type.String()) }, rules)
  const query = toMongo(filterOf(), { fields: { name: 'nmae' } })
  t.strictSame(idsOf(await model.find(query).setOptions({ strictQuery: false })), [0])
  await t.rejects(model.find(query).setOptions({ strictQuery: 'throw' }).exec(), /nmae/)
})

t.test('both settings that the docs name throw for a misspelt path, in a sub-schema too', async t => {
  const collection = await collectionOf([{ sub: { name: 'secret' } }])
  const modelWith = options => mongoose.model(`model${++collections}`, new Schema(
    { id: Number, sub: new Schema({ name: String }) }, { collection: collection.collectionName, ...options }
  ))
  const rules = { allow: [{ name: ['*', null] }], deny: [{ name: 'secret' }] }
  const { filterOf } = await holding(t, { name: orNull(Type.String()) }, rules)
  const queryAt = name => toMongo(filterOf(), { fields: { name } })
  t.strictSame(idsOf(await modelWith({ strictQuery: 'throw' }).find(queryAt('sub.nmae'))), [0], 'the schema\'s option does not')

  const docs = readFileSync('docs/lists.md', 'utf8')
  const run = (code, scope) => runInNewContext(docs.match(code)[0], scope)
  const inQuery = name => run(/query\.setOptions\(.*?\)/, { query: modelWith().find(queryAt(name)) }).exec()
  t.teardown(() => mongoose.set('strictQuery', false))
  const forAll = name => {
    run(/mongoose\.set\(.*?\)/, { mongoose })
    return modelWith().find(queryAt(name)).exec()
  }
  for (const find of [inQuery, forAll]) {
    for (const path of ['nmae', 'sub.nmae']) await t.rejects(find(path), /nmae/, path)
    t.strictSame(await find('sub.name'), [])
  }
})

t.test('with no open field, a filter is every document or none', async t => {
  const collection = await collectionOf([{}, {}])
  const model = modelOf(collection, {})
  const { filterOf } = await holding(t, { name: Type.String() }, { allow: [{ name: 'a' }] })
  for (const [name, ids] of [['a', [0, 1]], ['b', []]]) {
    const query = toMongo(filterOf({}, { name }), { fields: {} })
    for (const whole of [query, { $or: [query, { id: -1 }] }, { $and: [query, {}] }]) {
      t.strictSame([await find(collection, whole), await findBy(model, whole)], [ids, ids])
    }
  }
})

t.test('text in a collection that ignores case', async t => testText(t, async texts => {
  const collection = await collectionOf(texts.map(name => ({ name })), BLIND)
  return filter => find(collection, toMongo(filter, { fields: { name: 'name' } }))
}))
