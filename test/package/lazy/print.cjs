require('./lazy.cjs')().then(console.log)
