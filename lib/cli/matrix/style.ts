/** The page's style. The three kinds of access differ in shape: a disc, a half disc and a dash. */
export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f6f5f2; --paper: #fff; --ink: #1d2329; --soft: #5d6670; --line: #e4e2dd; --pick: #e9f0fb;
  --green: #17714a; --amber: #9a5b00; --red: #b3261e; --blue: #1f5bb5; --violet: #6b3fb5;
}
@media screen and (prefers-color-scheme: dark) {
  :root {
    --page: #14171a; --paper: #1c2024; --ink: #e8eaed; --soft: #a0a9b2; --line: #30363c; --pick: #25334a;
    --green: #62cf9a; --amber: #f0b552; --red: #ff8f87; --blue: #8ab6ff; --violet: #c3a3ff;
  }
}
* { box-sizing: border-box }
[hidden] { display: none !important }
body {
  margin: 0; height: 100vh; display: flex; flex-direction: column; background: var(--page); color: var(--ink);
  font: 14px/1.4 system-ui, sans-serif;
}
h1, h2, p, ul { margin: 0; padding: 0; list-style: none }
h1 { font-size: 20px }
code { font: 13px ui-monospace, monospace }
small { font-size: 11px; font-weight: 400; color: var(--soft) }

header { display: flex; flex-wrap: wrap; gap: 10px 28px; align-items: center; padding: 16px 20px }
header p, aside p { color: var(--soft) }
.legend { display: flex; gap: 18px; margin-left: auto; white-space: nowrap }
header .note { flex-basis: 100%; color: var(--amber) }
.filters { display: flex; gap: 8px }
input {
  width: 140px; padding: 7px 10px; border: 1px solid var(--soft); border-radius: 6px; background: var(--paper);
  color: inherit; font: inherit;
}
main { flex: 1; min-height: 0; display: flex; gap: 16px; align-items: flex-start; padding: 0 20px 20px }
.sheet, aside {
  max-height: 100%; overflow: auto; background: var(--paper); border: 1px solid var(--line); border-radius: 10px;
}
.sheet { flex: 1; scroll-padding: 180px 0 0 min(40vw, 460px) }
#empty { padding: 20px; color: var(--soft) }

table { min-width: 100%; border-spacing: 0 }
th, td { padding: 0 10px; height: 30px; border-top: 1px solid var(--line); background: var(--paper) }
thead th {
  position: sticky; top: 0; z-index: 2; padding: 10px; border-top: 0; box-shadow: 0 1px var(--line);
  vertical-align: bottom; font-size: 13px; overflow-wrap: break-word;
}
thead span { display: inline-block; max-width: 160px }
table:not(.dense) thead span { display: inline-flex; flex-direction: column-reverse }
tr > :first-child {
  position: sticky; left: 0; z-index: 1; width: 1%; padding-inline: 14px; border-right: 1px solid var(--line);
  text-align: left; font-weight: 400;
}
thead tr > :first-child { z-index: 3; font-weight: 700 }
tbody th > div {
  display: flex; gap: 8px; align-items: center; width: max-content; max-width: min(36vw, 430px); padding-block: 3px;
}
tbody code { overflow-wrap: anywhere }
tbody code span { display: none }
table:not(.filtered) .repeat > * { border-top-color: transparent }
table:not(.filtered) .repeat code { color: var(--soft) }
td { text-align: center; cursor: pointer }
tbody tr:hover > *, tbody tr:focus-within > *, thead th.picked { background: var(--pick) }
td[aria-selected] { outline: 2px solid var(--blue); outline-offset: -2px; border-radius: 5px }
.dense td { padding: 0 6px }
.dense thead th + th { padding: 10px 0 }
.dense thead span {
  max-height: 160px; writing-mode: vertical-rl; rotate: 180deg; white-space: nowrap; overflow: hidden;
  text-overflow: ellipsis; vertical-align: bottom;
}
.dense tr > :nth-child(5n + 6) { border-right: 1px solid var(--line) }

.full::before, .partial::before, .none::before {
  content: ''; display: inline-block; box-sizing: border-box; width: 14px; height: 14px; vertical-align: middle;
  border-radius: 50%; forced-color-adjust: none; print-color-adjust: exact;
}
.full::before { background: var(--green) }
.partial::before { border: 2px solid var(--amber); background: linear-gradient(90deg, var(--amber) 50%, transparent 0) }
.none::before { height: 2px; border-radius: 0; background: var(--soft); scale: .5 1; opacity: .55 }
.common::before { opacity: .35 }
.legend li::before, #verdict[class]:not([class=""])::before { margin: -2px 7px 0 0 }
td.open {
  padding: 0 10px; color: var(--soft); font-size: 12px;
  background-image: repeating-linear-gradient(135deg, transparent 0 7px, var(--line) 0 8px);
}
.dense td.open { text-align: left }
.open span {
  padding: 2px 10px; border: 1px solid var(--line); border-radius: 10px; background: var(--paper);
  white-space: nowrap;
}
.public span, .optional span { border-color: var(--ink); color: var(--ink); font-weight: 600 }
.unguarded span { border-color: var(--red); color: var(--red); font-weight: 600 }
.chip {
  display: inline-block; flex: none; min-width: 58px; padding: 1px 5px; border-radius: 4px; color: var(--soft);
  background: color-mix(in srgb, currentcolor 12%, transparent); font-size: 11px; text-align: center;
}
.GET { color: var(--blue) }
.POST { color: var(--green) }
.PUT, .PATCH { color: var(--violet) }
.DELETE { color: var(--red) }

aside { flex: none; width: 310px; padding: 16px; overflow-wrap: anywhere }
h2 { font-size: 17px }
#request { margin: 14px 0; padding: 12px 0; border-block: 1px solid var(--line); color: inherit }
#verdict { color: inherit; font-weight: 700 }
#behind li {
  margin-top: 10px; padding: 7px 10px; border-left: 3px solid var(--green); border-radius: 0 6px 6px 0;
  background: var(--page);
}
#behind .deny { border-left: 3px dashed var(--red) }
#behind small, #request small { display: block; margin-top: 3px }

@media screen and (max-width: 820px) {
  .legend { margin: 0; gap: 12px }
  main { flex-direction: column; align-items: stretch; gap: 10px; padding: 0 10px 10px }
  aside { width: auto; max-height: 38vh }
  tbody th > div { flex-wrap: wrap; gap: 0 8px }
}
@media print {
  body, main { display: block; height: auto; background: none }
  .sheet { overflow: visible; border: 0 }
  aside, .filters { display: none }
  tr { break-inside: avoid }
}
`
