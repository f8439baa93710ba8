import { readFileSync } from 'node:fs'
import { PASSWORD, sql } from './server.js'

const page = readFileSync(new URL('../../docs/fleet.md', import.meta.url), 'utf8')

/** What docs/fleet.md says under a heading. */
export const section = heading => page.split(`\n### ${heading}\n`)[1].split('\n#')[0]

export const codeUnder = (heading, language) => section(heading).split(`\`\`\`${language}\n`)[1].split('```')[0]

/** The manual's three users, of whom `admin` owns this database. None is a superuser, who would need no grant. */
export async function addManualUsers (url) {
  for (const user of ['admin', 'reader', 'deploy']) await sql(url, `CREATE USER ${user} PASSWORD '${PASSWORD}'`)
  await sql(url, `ALTER DATABASE ${new URL(url).pathname.slice(1)} OWNER TO admin`)
}
