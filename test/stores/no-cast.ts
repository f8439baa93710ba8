// project.test.js compiles this beside the clients that it generates.
import { ObjectId, type Collection } from 'mongodb'
import mongoose, { type Model } from 'mongoose'
import type { Filter } from 'fastify-authority'
import { toMongo } from 'fastify-authority/mongo'
import { toPrisma } from 'fastify-authority/prisma'
import type { PrismaClient as Six } from './client-6/index.js'
import type { PrismaClient as Seven } from './client-7/client.js'

declare const filter: Filter<{ plant: string }>

declare const six: Six
declare const seven: Seven
const where = toPrisma(filter, { dialect: 'postgres', fields: { plant: 'plantCode' } })
await six.order.findMany({ where })
await six.order.count({ where: { OR: [where, { archived: true }] } })
await six.plant.findMany({ where: { orders: { some: where } } })
await seven.order.findMany({ where })
await seven.order.count({ where: { OR: [where, { archived: true }] } })
await seven.plant.findMany({ where: { orders: { some: where } } })
await seven.order.updateMany({ where, data: { archived: true } })
await seven.order.deleteMany({ where })
// @ts-expect-error the client's types are in force
await seven.order.findMany({ where: { AND: [where, { archived: 'no' }] } })

interface Order { plant: ObjectId, archived: boolean }
declare const collection: Collection<Order>
declare const model: Model<Order>
const query = toMongo(filter, { fields: { plant: { path: 'plant', type: ObjectId } }, trusted: mongoose.trusted })
collection.find(query)
collection.find({ $or: [query, { archived: true }] })
await collection.deleteMany(query)
await model.find(query)
await model.countDocuments({ $and: [query, { archived: false }] })
await model.updateMany(query, { archived: true })
await model.aggregate([{ $match: query }])
// @ts-expect-error a schema's type is not the class of its values
toMongo(filter, { fields: { plant: { path: 'plant', type: mongoose.Schema.Types.ObjectId } } })
