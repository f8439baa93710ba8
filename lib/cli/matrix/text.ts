import { printable } from '../../errors.js'
import type { Matrix, Row } from './matrix.js'

/** What a reviewer should know of a route besides its cells. */
export function notesOn ({ constraint, mount, under, checks, openings }: Row): string[] {
  return [
    ...constraint === undefined ? [] : [constraint],
    ...mount ? ['middleware'] : [],
    ...under === undefined ? [] : [`guarded as middleware within ${under.join(', ')}`],
    ...checks.length === 0 ? [] : [`checks ${checks.join(', ')}`],
    ...openings.length === 0 ? [] : [`public within ${openings.join(', ')}`]
  ]
}

export function headingOf ({ name, per, visitors }: Matrix['roles'][number]): string {
  if (visitors) return '- (visitors)'
  return per === undefined ? name : `${name} (per ${per})`
}

/** As RFC 4180 has it. */
export function matrixCsv ({ roles, rows }: Matrix): string {
  return [
    ['method', 'route', ...roles.map(headingOf), 'notes'],
    ...rows.map(row => [
      row.method,
      row.route,
      ...roles.map((_, column) => row.open ?? row.cells[column]!.access),
      notesOn(row).join('; ')
    ])
  ].map(cells => `${cells.map(csvCell).join(',')}\r\n`).join('')
}

/**
 * An apostrophe keeps a spreadsheet from taking text for a formula.
 * One also follows a semicolon, at which some spreadsheets start a new cell.
 */
function csvCell (text: string): string {
  const safe = printable(text).replace(/(^|;)(?=[ "]*[=+\-@＝＋－＠])/g, '$1\'')
  return /[",;]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe
}
