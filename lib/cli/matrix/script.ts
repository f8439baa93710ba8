/** The page's script: the filters, the rules behind a cell, and the arrow keys. */
export const SCRIPT = String.raw`
const $ = selector => document.querySelector(selector)
const headings = [...$('thead tr').cells].slice(1)
const rows = [...$('tbody').rows]
const rules = $('#rules').content.children
const WHY = {
  full: 'Every resource of this route.',
  partial: 'Only some of this route’s resources, or only some values of a check.',
  none: 'These rules bear on the route, but together they open none of it.',
  unguarded: 'No guard sees its requests, so the policy keeps no one out.'
}
let current

function filter () {
  const wordsIn = input => input.value.toLowerCase().split(/[\s,]+/).filter(Boolean)
  const [routeWords, roleWords] = [$('#routes'), $('#roles')].map(wordsIn)
  const isWanted = name => roleWords.length === 0 || roleWords.some(word => name.toLowerCase().includes(word))
  const columns = headings.map(({ dataset }) => isWanted(dataset.name))
  const shownRoles = columns.filter(Boolean).length
  for (const [column, heading] of headings.entries()) heading.hidden = !columns[column]
  for (const row of rows) {
    const text = row.textContent.toLowerCase()
    row.hidden = !routeWords.every(word => text.includes(word))
    if (row.cells[1]?.matches('.open')) row.cells[1].colSpan = Math.max(1, shownRoles)
    else for (const [column, isShown] of columns.entries()) row.cells[column + 1].hidden = !isShown
  }
  const shownRoutes = rows.filter(row => !row.hidden).length
  const part = (shown, all, noun) => (shown < all ? shown + ' of ' : '') + all + ' ' + noun + (all === 1 ? '' : 's')
  $('#shown').textContent = part(shownRoutes, rows.length, 'route') + ', ' + part(shownRoles, headings.length, 'role')
  $('#empty').hidden = shownRoutes > 0 && shownRoles > 0
  $('table').classList.toggle('filtered', routeWords.length > 0)
  if (current === undefined || current.closest('[hidden]')) moveTo($('tbody tr:not([hidden]) td:not([hidden])'))
}

// The grid is one stop for the tab key.
function moveTo (cell) {
  if (current !== cell) current?.removeAttribute('tabindex')
  current = cell ?? undefined
  current?.setAttribute('tabindex', '0')
}

function show (cell) {
  $('[aria-selected]')?.removeAttribute('aria-selected')
  $('thead .picked')?.classList.remove('picked')
  cell.setAttribute('aria-selected', 'true')
  moveTo(cell)
  const heading = cell.matches('.open') ? undefined : headings[cell.cellIndex - 1]
  const behind = cell.dataset.rules?.split(' ').map(index => rules[index].cloneNode(true)) ?? []
  heading?.classList.add('picked')
  $('#detail h2').textContent = heading?.dataset.name ?? 'No role is needed'
  $('#about').textContent = heading?.title ?? ''
  $('#request').replaceChildren(...cell.parentElement.querySelector('div').cloneNode(true).childNodes)
  $('#verdict').className = heading ? cell.className : ''
  if (heading) {
    $('#verdict').textContent = cell.getAttribute('aria-label')
    $('#why').textContent = behind.length > 0 ? WHY[cell.classList[0]] : 'No rule of this role covers the route.'
  } else {
    $('#verdict').textContent = cell.textContent[0].toUpperCase() + cell.textContent.slice(1)
    $('#why').textContent = WHY[cell.classList[1]] ?? 'The app says so; no rule applies.'
  }
  $('#behind').replaceChildren(...behind)
  $('#hint').hidden = true
  $('#detail').hidden = false
}

function neighbour (cell, key) {
  const next = (element, way) => {
    do element = element[way + 'ElementSibling']; while (element?.hidden)
    return element
  }
  if (key === 'ArrowLeft' || key === 'ArrowRight') return next(cell, key === 'ArrowLeft' ? 'previous' : 'next')
  const row = next(cell.parentElement, key === 'ArrowUp' ? 'previous' : 'next')
  const same = row?.cells[cell.cellIndex]
  return same?.hidden === false ? same : row?.querySelector('td:not([hidden])')
}

$('tbody').addEventListener('focusin', ({ target }) => show(target))
$('tbody').addEventListener('click', ({ target }) => enter(target.closest('td')))
$('tbody').addEventListener('keydown', event => {
  if (!event.key.startsWith('Arrow')) return
  event.preventDefault()
  enter(neighbour(event.target, event.key))
})
function enter (cell) {
  if (!cell?.matches('td')) return
  moveTo(cell)
  cell.focus()
}
$('.filters').addEventListener('input', filter)
filter()
`
