// Prints the statuses of a stranger, of ana, and of ana with the wrong method.
module.exports = async function probe (app) {
  const headers = { authorization: `Basic ${btoa('ana:secret')}` }
  const responses = await Promise.all([{}, { headers }, { headers, method: 'DELETE' }].map(request => app.inject({ url: '/orders/7', ...request })))
  console.log(responses.map(({ statusCode }) => statusCode).join(' '))
}
