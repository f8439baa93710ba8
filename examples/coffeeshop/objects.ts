import Type from 'typebox'
import { defineAuthObject } from 'fastify-authority'

// What a method and a resource cannot say. Routes check these objects, and policy.yaml says who holds them.

/** Publishing a body of so many bytes. */
export const Message = defineAuthObject('MESSAGE', { size: Type.Integer({ minimum: 0 }) })

/** Having messages delivered to a host. */
export const Webhook = defineAuthObject('WEBHOOK', { host: Type.String() })

/** Removing a subscription that a user made. */
export const Subscription = defineAuthObject('SUBSCRIPTION', { owner: Type.String() })
