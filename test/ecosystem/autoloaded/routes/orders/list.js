export default async function (orders) {
  orders.get('/', async () => []).post('/', async () => 'placed')
}
