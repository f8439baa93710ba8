/** A value that the driver sends apart from the text. */
export interface Parameter { value: string | number }

/** A piece of SQL. A string in it is code, ours or the app's: what a policy or an identity says is a `Parameter`. */
export type Fragment = string | Parameter | Fragment[]

/** SQLite takes each operator in a row for one more level of nesting, and refuses a thousand. */
const MOST_IN_A_ROW = 16

export function sql (strings: TemplateStringsArray, ...inserts: Fragment[]): Fragment {
  const parts: Fragment[] = [strings[0]!]
  for (let index = 0; index < inserts.length; index++) parts.push(inserts[index]!, strings[index + 1]!)
  return parts
}

export function separated (parts: readonly Fragment[], separator: string): Fragment {
  return parts.map((part, index) => index === 0 ? part : [separator, part])
}

/** The parts in one pair of brackets. */
export function joined (parts: readonly Fragment[], operator: ' AND ' | ' OR '): Fragment {
  if (parts.length <= MOST_IN_A_ROW) return ['(', separated(parts, operator), ')']
  const half = parts.length >> 1
  return joined([joined(parts.slice(0, half), operator), joined(parts.slice(half), operator)], operator)
}

/** Both tests. A planner cannot see into COALESCE, so it does not count one restriction twice. */
export function narrowed (indexed: Fragment, exact: Fragment): Fragment {
  return sql`${indexed} AND COALESCE(${exact}, FALSE)`
}

/** The parameters' values, and the text before, between and after them. */
export function cut (fragment: Fragment): { strings: string[], values: Array<string | number> } {
  const strings: string[] = []
  const values: Array<string | number> = []
  let text = ''
  function add (part: Fragment): void {
    if (typeof part === 'string') {
      text += part
    } else if (Array.isArray(part)) {
      for (const each of part) add(each)
    } else {
      strings.push(text)
      values.push(part.value)
      text = ''
    }
  }
  add(fragment)
  strings.push(text)
  return { strings, values }
}
