// Files that were dropped and have yet to reach the server. A lost connection parks them in the
// browser's own store, and the next page sends them.
import { beforeReconnecting, greeted, note, secret } from "../connection.js"

/** @typedef {[string, File]} Named */

const STALE_MS = 24 * 3600 * 1000
/** @type {Set<Named>} */
export const unsent = new Set()
let parked = false

/**
 * @param {(files: IDBObjectStore) => void} work
 * @returns {Promise<unknown>} once the work is stored
 */
function inStore(work) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("airkrige-unsent")
    opening.onupgradeneeded = () => opening.result.createObjectStore("files")
    opening.onerror = reject
    opening.onsuccess = () => {
      const transaction = opening.result.transaction("files", "readwrite")
      transaction.oncomplete = resolve
      transaction.onabort = reject
      try {
        work(transaction.objectStore("files"))
      } catch (error) {
        reject(error)
      }
    }
  })
}

beforeReconnecting(async () => {
  if (unsent.size) await inStore((store) => store.put({ files: [...unsent], at: Date.now() }, secret)).finally(() => (parked = true))
})
addEventListener("beforeunload", (event) => {
  if (unsent.size && !parked) event.preventDefault()
})
addEventListener("pagehide", () => {
  if (unsent.size) note("unsent", JSON.stringify([...unsent].map(([name]) => name)))
})

/** What the last page left unsent: the files that were parked, and the names of those that were not. */
export async function leftOver() {
  await greeted
  /** @type {string[]} */
  const names = JSON.parse(note("unsent", "[]") ?? "[]")
  /** @type {Named[]} */
  let files = []
  await inStore((store) => {
    const rows = store.openCursor()
    rows.onsuccess = () => {
      const row = rows.result
      if (row?.key === secret) files = row.value.files
      if (row && (row.key === secret || Date.now() - row.value.at > STALE_MS)) row.delete()
      row?.continue()
    }
  }).catch(() => null)
  return { files, lost: files.length ? [] : names }
}
