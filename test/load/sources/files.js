import { mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/** The path of a new file, in a folder that goes with the test. */
export function fileOf (t, name, content) {
  const folder = mkdtempSync(join(tmpdir(), 'authority-'))
  t.teardown(() => rmSync(folder, { recursive: true }))
  writeFileSync(join(folder, name), content)
  return join(folder, name)
}

/** Replaces a file by rename. */
export function replace (path, content) {
  writeFileSync(`${path}.new`, content)
  renameSync(`${path}.new`, path)
}

/** The same text in each way that an editor may save it. */
export function savedForms (text) {
  const utf16 = written => Buffer.from(written, 'utf16le')
  return {
    'UTF-8 with a mark': `\ufeff${text}`,
    'UTF-16LE with a mark and CRLF': utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`),
    'UTF-16BE with a mark': utf16(`\ufeff${text}`).swap16(),
    'UTF-16LE': utf16(text),
    'UTF-16BE': utf16(text).swap16(),
    CR: text.replaceAll('\n', '\r'),
    'no last line end': text.trimEnd(),
    'decomposed accents': text.normalize('NFD')
  }
}

export const logged = (app, level) => app.logs.filter(line => line.level === { info: 30, warn: 40, error: 50 }[level])
