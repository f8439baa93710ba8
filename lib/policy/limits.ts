/** Bounds on what we read, each far above real use. docs/security.md lists them. */
export const limits = {
  fileBytes: 64 * 1024 * 1024,
  /** A rule counts once for each of its patterns. */
  rules: 1_000_000,
  /** Keys, values and collections, with every alias expanded. */
  nodes: 12_000_000,
  nesting: 32,
  patternLength: 2048,
  identityRoles: 1000,
  faults: 1000
} as const
