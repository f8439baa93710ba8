import t from 'tap'
import { run } from '../cli/run.js'
import { testPromises } from './promises.js'

testPromises(t, run)
