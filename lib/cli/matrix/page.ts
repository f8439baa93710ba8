import { createHash } from 'node:crypto'
import { printable } from '../../errors.js'
import { count } from '../analysis/words.js'
import type { Cell, Matrix, Row } from './matrix.js'
import { SCRIPT } from './script.js'
import { STYLE } from './style.js'
import { notesOn } from './text.js'

/** With more roles than this, their names stand upright. */
const LEVEL_NAMES = 9
const LABELS = { full: 'Full access', partial: 'Partial access', none: 'No access' }
const OPEN = {
  public: 'public',
  optional: 'public, with optional logon',
  authenticated: 'any authenticated user',
  unguarded: 'outside every guard'
}
const COLOURED_METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE']

const escape = (text: string): string => printable(text).replace(/[&<>"']/g, char => `&#${char.charCodeAt(0)};`)
const breakable = (path: string): string => escape(path).replaceAll('/', '/<wbr>')
const hashOf = (source: string): string => `'sha256-${createHash('sha256').update(source).digest('base64')}'`

/** One page that loads nothing. All that it shows is in its markup, escaped; the script only hides and copies. */
export function matrixPage (
  { roles, rows, rules }: Matrix, policyName: string, at: number, notes: readonly string[] = []
): string {
  const prefix = sharedPrefix(rows)
  const security = `default-src 'none'; style-src ${hashOf(STYLE)}; script-src ${hashOf(SCRIPT)}; ` +
    'base-uri \'none\'; form-action \'none\''
  const date = new Date(at).toISOString().slice(0, 10)
  const shown = `<span id="shown" role="status">${count(rows.length, 'route')}, ${count(roles.length, 'role')}</span>`
  const legend = Object.entries(LABELS).map(([access, label]) => `<li class="${access}">${label}</li>`)
  if (roles.some(({ everyone }) => everyone)) legend.push('<li class="full common">From everyone</li>')
  const under = prefix === '' ? '' : ` <small>under <code>${breakable(prefix)}</code></small>`
  return `<!doctype html>
<html lang="en-GB">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${security}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Access review: ${escape(policyName)}</title>
<style>${STYLE}</style>
<header>
<div><h1>Access review</h1><p>${escape(policyName)} · ${date} · ${shown}</p></div>
<ul class="legend">${legend.join('')}</ul>
<div class="filters">${filterMarkup('routes')}${filterMarkup('roles')}</div>
${notes.map(note => `<p class="note">${escape(note)}</p>`).join('')}
</header>
<main>
<div class="sheet">
<table role="grid" aria-label="Roles by routes"${roles.length > LEVEL_NAMES ? ' class="dense"' : ''}>
<thead><tr><th scope="col">Route${under}</th>${roles.map(roleHeading).join('')}</tr></thead>
<tbody>
${rows.map((row, index) => rowMarkup(row, prefix, rows[index - 1]?.route === row.route, roles.length)).join('\n')}
</tbody>
</table>
<p id="empty"${rows.length > 0 ? ' hidden' : ''}>Nothing matches.</p>
</div>
<aside aria-live="polite">
<p id="hint">Pick a cell to see the rules behind it.
A column is what a holder of that role gets, with the roles that it includes and those of everyone.</p>
<div id="detail" hidden>
<h2></h2><p id="about"></p><p id="request"></p><p id="verdict"></p><p id="why"></p><ul id="behind"></ul>
</div>
</aside>
</main>
<template id="rules">${rules.map(ruleMarkup).join('\n')}</template>
<script>${SCRIPT}</script>
</html>
`
}

/** The segments that every route starts with, which the table shows only once. */
function sharedPrefix (rows: readonly Row[]): string {
  const routes = new Set(rows.map(({ route }) => route))
  const [first = [], ...others] = [...routes].map(route => route.replace(/\/$/, '').split('/'))
  if (others.length === 0) return ''
  const end = first.findIndex((segment, position) => others.some(segments => segments[position] !== segment))
  return first.slice(0, end < 0 ? undefined : end).join('/')
}

function filterMarkup (id: string): string {
  return `<input id="${id}" type="search" placeholder="Filter ${id}" aria-label="Filter ${id}">`
}

function roleHeading ({ name, description, everyone, per, visitors }: Matrix['roles'][number]): string {
  const marks = [everyone && 'everyone', per && `per ${per}`, visitors && 'visitors'].filter(mark => typeof mark === 'string')
  const label = `<span>${escape(name)}${marks.map(mark => ` <small>${escape(mark)}</small>`).join('')}</span>`
  return `<th scope="col" data-name="${escape(name)}" title="${escape(description ?? '')}">${label}</th>`
}

function rowMarkup (row: Row, prefix: string, isRepeat: boolean, columns: number): string {
  const { method, route, open, cells } = row
  const chip = `<b class="chip ${COLOURED_METHODS.includes(method) ? method : ''}">${escape(method)}</b>`
  const path = `<code><span>${breakable(prefix)}</span>${breakable(route.slice(prefix.length) || '/')}</code>`
  const notes = notesOn(row).map(note => ` <small>${escape(note)}</small>`)
  const heading = `<th scope="row"><div>${chip} ${path}${notes.join('')}</div></th>`
  const rest = open === undefined
    ? cells.map(cellMarkup).join('')
    : `<td class="open ${open}" colspan="${Math.max(1, columns)}"><span>${OPEN[open]}</span></td>`
  return `<tr${isRepeat ? ' class="repeat"' : ''}>${heading}${rest}</tr>`
}

function cellMarkup ({ access, rules, everyone }: Cell): string {
  const behind = rules.length > 0 ? ` data-rules="${rules.join(' ')}"` : ''
  const label = everyone ? `${LABELS[access]}, as for everyone` : LABELS[access]
  return `<td class="${access}${everyone ? ' common' : ''}" aria-label="${label}"${behind}></td>`
}

function ruleMarkup ({ effect, text, role, place }: Matrix['rules'][number]): string {
  const origin = `<small>role ${escape(role)} · ${escape(place)}</small>`
  return `<li class="${effect}"><b>${effect}</b> <code>${breakable(text)}</code>${origin}</li>`
}
