import { createHash } from 'node:crypto'
import type { Cell, Matrix, Row } from './matrix.js'
import { printable } from '../../policy/text.js'
import { count } from '../output.js'
import { SCRIPT } from './script.js'
import { STYLE } from './style.js'
import { notesOn } from './text.js'

/** With more roles than this, their names stand upright. */
const LEVEL_NAMES = 9
const LABELS = { full: 'Full access', partial: 'Partial access', none: 'No access' }
const OPEN = { public: 'public', authenticated: 'any authenticated user' }
const COLOURED_METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE']

const escape = (text: string): string => printable(text).replace(/[&<>"']/g, char => `&#${char.charCodeAt(0)};`)
const breakable = (path: string): string => escape(path).replaceAll('/', '/<wbr>')
const hashOf = (source: string): string => `'sha256-${createHash('sha256').update(source).digest('base64')}'`

/** One page that loads nothing. All that it shows is in its markup, escaped; the script only hides and copies. */
export function matrixPage ({ roles, rows, rules }: Matrix, policyName: string, at: number): string {
  const prefix = sharedPrefix(rows)
  return `<!doctype html>
<html lang="en-GB">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${hashOf(STYLE)}; script-src ${hashOf(SCRIPT)}; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Access review: ${escape(policyName)}</title>
<style>${STYLE}</style>
<header>
<div><h1>Access review</h1><p>${escape(policyName)} · ${new Date(at).toISOString().slice(0, 10)} · <span id="shown" role="status">${count(rows.length, 'route')}, ${count(roles.length, 'role')}</span></p></div>
<ul class="legend">${Object.entries(LABELS).map(([access, label]) => `<li class="${access}">${label}</li>`).join('')}</ul>
<div class="filters"><input id="routes" type="search" placeholder="Filter routes" aria-label="Filter routes"><input id="roles" type="search" placeholder="Filter roles" aria-label="Filter roles"></div>
</header>
<main>
<div class="sheet">
<table role="grid" aria-label="Roles by routes"${roles.length > LEVEL_NAMES ? ' class="dense"' : ''}>
<thead><tr><th scope="col">Route${prefix === '' ? '' : ` <small>under <code>${breakable(prefix)}</code></small>`}</th>${roles.map(roleHeading).join('')}</tr></thead>
<tbody>
${rows.map((row, index) => rowMarkup(row, prefix, rows[index - 1]?.route === row.route, roles.length)).join('\n')}
</tbody>
</table>
<p id="empty"${rows.length > 0 ? ' hidden' : ''}>Nothing matches.</p>
</div>
<aside aria-live="polite">
<p id="hint">Pick a cell to see the rules behind it. Each role is judged on its own, with the roles that it includes.</p>
<div id="detail" hidden><h2></h2><p id="about"></p><p id="request"></p><p id="verdict"></p><p id="why"></p><ul id="behind"></ul></div>
</aside>
</main>
<template id="rules">${rules.map(({ effect, text, role, place }) =>
  `<li class="${effect}"><b>${effect}</b> <code>${breakable(text)}</code><small>role ${escape(role)} · ${escape(place)}</small></li>`).join('\n')}</template>
<script>${SCRIPT}</script>
</html>
`
}

/** The segments that every route starts with, which the table shows only once. */
function sharedPrefix (rows: readonly Row[]): string {
  const [first = [], ...others] = [...new Set(rows.map(({ route }) => route))].map(route => route.replace(/\/$/, '').split('/'))
  const end = first.findIndex((segment, position) => others.some(segments => segments[position] !== segment))
  return others.length === 0 ? '' : first.slice(0, end < 0 ? undefined : end).join('/')
}

function roleHeading ({ name, description, everyone }: Matrix['roles'][number]): string {
  return `<th scope="col" data-name="${escape(name)}" title="${escape(description ?? '')}"><span>${escape(name)}${everyone ? ' <small>everyone</small>' : ''}</span></th>`
}

function rowMarkup (row: Row, prefix: string, isRepeat: boolean, columns: number): string {
  const { method, route, open, cells } = row
  const chip = `<b class="chip ${COLOURED_METHODS.includes(method) ? method : ''}">${escape(method)}</b>`
  const heading = `<th scope="row"><div>${chip} <code><span>${breakable(prefix)}</span>${breakable(route.slice(prefix.length) || '/')}</code>${notesOn(row).map(note => ` <small>${escape(note)}</small>`).join('')}</div></th>`
  const rest = open === undefined ? cells.map(cellMarkup).join('') : `<td class="open ${open}" colspan="${Math.max(1, columns)}"><span>${OPEN[open]}</span></td>`
  return `<tr${isRepeat ? ' class="repeat"' : ''}>${heading}${rest}</tr>`
}

function cellMarkup ({ access, rules }: Cell): string {
  return `<td class="${access}" aria-label="${LABELS[access]}"${rules.length > 0 ? ` data-rules="${rules.join(' ')}"` : ''}></td>`
}
