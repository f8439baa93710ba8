import { byHeader, policyOf } from '../../../helpers.js'

export { default } from 'fastify-authority'
export const autoConfig = { policy: policyOf(['GET /orders', 'GET /orders/1/*']), authenticate: byHeader }
