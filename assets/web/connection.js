// A lost connection mends itself. The server can rebuild a page from its link and the browser
// tab's secret, so the page is loaded again as soon as the server answers.
import { h } from "./dom.js"

const POLL_MS = 1500
/** A page that loses its connection this soon after the last one waits longer each time. */
const STEADY_MS = 30_000
/** @type {(() => Promise<unknown>)[]} */
const chores = []
/** @type {(value?: unknown) => void} */
let greet

/** Resolves once the server has been told which browser tab this is. */
export const greeted = new Promise((resolve) => (greet = resolve))

/**
 * What this browser tab has noted under a name. A browser may forbid such notes.
 * @param {string} name
 * @param {string} [value] what to note in its place
 */
export function note(name, value) {
  const key = `airkrige ${location.pathname} ${name}`
  try {
    const old = sessionStorage.getItem(key)
    if (value !== undefined) sessionStorage.setItem(key, value)
    return old
  } catch {
    return null
  }
}

const random = [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0"))
/** Opens this browser tab's uploads on the server. */
export const secret = note("secret") ?? random.join("")
note("secret", secret)

/** @param {() => Promise<unknown>} chore what must be done before the page is loaded again */
export function beforeReconnecting(chore) {
  chores.push(chore)
}

/** @param {number} ms */
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms))

async function serverAnswers() {
  try {
    const answer = await fetch(import.meta.url, { method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(10_000) })
    // A proxy answers 502 for a server that is down, and an upgraded server has no such script.
    return answer.status < 500
  } catch {
    return false
  }
}

async function reconnect() {
  const tries = performance.now() < STEADY_MS ? Number(note("tries")) + 1 : 0
  note("tries", String(tries))
  await Promise.allSettled(chores.map((chore) => chore()))
  await pause(Math.min(250 * 2 ** tries, STEADY_MS))
  while (!(await serverAnswers())) await pause(POLL_MS)
  location.reload()
}

/** @param {{model: {send_msg: (message: string) => void}, view: any}} component */
export function connection({ model, view }) {
  const lost = h("p.ak-error.ak-lost", { role: "alert", hidden: true })
  view.model.document.on_event("connection_lost", () => {
    if (!lost.hidden) return
    lost.hidden = false
    lost.textContent = "The connection to the server was lost. This page comes back by itself, with its view and uploads."
    reconnect()
  })
  model.send_msg(secret)
  greet()
  return lost
}
