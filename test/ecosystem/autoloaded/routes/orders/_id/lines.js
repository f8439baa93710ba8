export default async function (order) {
  order.get('/lines', async () => [])
}
