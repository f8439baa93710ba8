/** Bounds on what we read, each far above real use. docs/policy.md lists them. */
export const limits = {
  fileBytes: 64 * 1024 * 1024,
  lines: 8_000_000,
  /** A rule counts once for each of its patterns. */
  rules: 1_000_000,
  /** Keys, values and collections. */
  nodes: 8_000_000,
  /** The same, for what YAML aliases repeat. */
  aliasedNodes: 2_000_000,
  nesting: 32,
  /** Of one key or value. */
  textLength: 10_000,
  patternLength: 2048,
  faults: 1000
} as const

/** What a text counts for where it is repeated, since a long one costs as much to compile as many short ones. */
export function weightOf (text: string): number {
  return 1 + Math.floor(text.length / 32)
}
