import { createHash, randomUUID } from 'node:crypto'
import initSqlJs from 'sql.js'
import type { SqlValue } from 'sql.js'

export interface Row {
  id: string
  author: number
  section: 'news' | 'sport'
  status: 'draft' | 'published'
  title: string
  text: string
  fee: number
}

export type Changes = Partial<Pick<Row, 'section' | 'status' | 'title' | 'text'>>
export interface Where { text: string, values: SqlValue[] }

const { Database } = await initSqlJs()
const digestOf = (token: string): string => createHash('sha256').update(token).digest('hex')

/** The users and the articles, in an SQLite database in memory. */
export class Store {
  readonly db = new Database().run(`
    CREATE TABLE users (id INTEGER PRIMARY KEY, token_digest TEXT UNIQUE);
    CREATE TABLE articles (id TEXT PRIMARY KEY, author INT, section TEXT, status TEXT, title TEXT, text TEXT, fee INT);
    INSERT INTO articles VALUES
      ('bridge', 1, 'news',  'published', 'Bridge reopens', 'Traffic is back.', 120),
      ('cup',    1, 'sport', 'draft',     'Cup final',      'Notes so far.',    150),
      ('derby',  2, 'sport', 'published', 'Derby drawn',    'Nobody scored.',   90),
      ('mayor',  2, 'news',  'draft',     'Mayor to quit',  'Not confirmed.',   300)`)
    // Real tokens are long and random. These are easy to type.
    .run('INSERT INTO users VALUES (1, ?), (2, ?), (3, ?), (4, ?)', ['ana', 'ben', 'eve', 'max'].map(digestOf))

  userWith (token: string): { id: number } | undefined {
    return this.#query<{ id: number }>('SELECT id FROM users WHERE token_digest = ?', [digestOf(token)])[0]
  }

  find (visible: Where, id: string): Row | undefined {
    return this.#query(`SELECT * FROM articles WHERE ${visible.text} AND id = ?`, [...visible.values, id])[0]
  }

  /** The order is fixed: one that the client chose could give away a hidden field. */
  page (visible: Where, limit: number, offset: number): Row[] {
    const sql = `SELECT * FROM articles WHERE ${visible.text} ORDER BY title, id LIMIT ? OFFSET ?`
    return this.#query(sql, [...visible.values, limit, offset])
  }

  count (visible: Where): number {
    const sql = `SELECT count(*) AS total FROM articles WHERE ${visible.text}`
    return this.#query<{ total: number }>(sql, visible.values)[0]!.total
  }

  /** The id is random, since a gap between serial numbers would give away a draft. */
  addDraft ({ author, section, title, text }: Pick<Row, 'author' | 'section' | 'title' | 'text'>): Row {
    const sql = "INSERT INTO articles VALUES (?, ?, ?, 'draft', ?, ?, 100) RETURNING *"
    return this.#query(sql, [randomUUID(), author, section, title, text])[0]!
  }

  /** Changes nothing if the article has left the section in which it was checked. */
  update (checked: Row, { section, status, title, text }: Changes): Row | undefined {
    const sql = `UPDATE articles
      SET section = ifnull(?, section), status = ifnull(?, status), title = ifnull(?, title), text = ifnull(?, text)
      WHERE id = ? AND section = ? RETURNING *`
    const changes = [section, status, title, text].map(value => value ?? null)
    return this.#query(sql, [...changes, checked.id, checked.section])[0]
  }

  #query<Result = Row> (sql: string, values: SqlValue[]): Result[] {
    const statement = this.db.prepare(sql, values)
    try {
      const rows: Result[] = []
      while (statement.step()) rows.push(statement.getAsObject() as Result)
      return rows
    } finally {
      statement.free()
    }
  }
}
