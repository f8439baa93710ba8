// test/package/install.test.js runs this inside the unpacked tarball, whose bundles it then imports and runs.
import t from 'tap'
import { testPromises } from './promises.js'
import { runCommand } from './releases.js'

// Each command takes a process.
t.setTimeout(600_000)
testPromises(t, runCommand)
