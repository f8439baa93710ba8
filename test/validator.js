import { loadValidator } from '../dist/policy/validator.js'

// The plugin and the command line do this for themselves. A test that compiles object rules without them imports this.
await loadValidator()
