import { pathToFileURL } from 'node:url'
import t from 'tap'

// Runs the test files in TEST_FILES in this one process. All are loaded before any test starts.
// They do not come as arguments, as tap builds the name of each `t.testdir()` from those.
t.before(async () => {
  for (const file of JSON.parse(process.env.TEST_FILES)) await import(pathToFileURL(file))
})
