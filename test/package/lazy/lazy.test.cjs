/* global expect, test */
const statuses = require('./lazy.cjs')

test('what is loaded on first use loads', async () => {
  expect(await statuses()).toBe('200 403')
}, 60_000)
