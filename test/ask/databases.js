import initSqlJs from 'sql.js'

// Each database is `{ dialect, query, textTypes, types }`. Its `textTypes` compare text otherwise than we do.

export async function openSqlite (t) {
  const database = new (await initSqlJs()).Database()
  t.teardown(() => database.close())
  function query (text, values) {
    const [{ columns, values: rows } = { values: [] }] = database.exec(text, values)
    return rows.map(row => Object.fromEntries(columns.map((name, index) => [name, row[index]])))
  }
  return {
    dialect: 'sqlite',
    query,
    textTypes: ['text COLLATE NOCASE', 'text COLLATE RTRIM'],
    types: { number: 'real', uuid: 'text COLLATE NOCASE', time: 'text' }
  }
}

let tables = 0

/** Makes a table of rows that have an `id`, and gives its name. */
export async function tableOf ({ dialect, query }, types, rows) {
  const name = `rows${++tables}`
  const columns = Object.entries({ id: 'integer PRIMARY KEY', ...types })
  await query(`CREATE TABLE ${name} (${columns.map(column => column.join(' ')).join()})`)
  for (let start = 0; start < rows.length; start += 1000) {
    const values = []
    const placeholder = value => values.push(value) && (dialect === 'postgres' ? `$${values.length}` : '?')
    const tuples = rows.slice(start, start + 1000).map(
      row => `(${columns.map(([column]) => placeholder(row[column]))})`
    )
    await query(`INSERT INTO ${name} VALUES ${tuples}`, values)
  }
  return name
}

export async function idsWhere ({ query }, table, { text, values }) {
  return (await query(`SELECT id FROM ${table} WHERE ${text} ORDER BY id`, values)).map(({ id }) => id)
}
