// The record at a glance. A click, or the arrow keys, give a date.
import { fill, follow, h } from "../dom.js"

const DAY = 86_400_000
/** Past this many days a pixel is too coarse for a day, so a click takes a month's first. */
const BY_THE_MONTH = 500
const MOST_TICKS = 7

/** @type {(time: number, parts: Intl.DateTimeFormatOptions) => string} */
const worded = (time, parts) => new Date(time).toLocaleDateString("en-GB", { timeZone: "UTC", ...parts })
/** @type {(time: number) => string} */
const dayWords = (time) => worded(time, { day: "numeric", month: "long", year: "numeric" })

/** The first day of the month that lies `count` months on. @type {(time: number, count: number) => number} */
function monthStart(time, count) {
  const date = new Date(time)
  return Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + count)
}

/** Starts of days, months or years, with their words. @type {(first: number, end: number) => [number, string][]} */
function ticks(first, end) {
  const months = (end - first) / DAY / 30.4
  if (months < 3) {
    const step = Math.ceil((end - first) / DAY / 5) * DAY
    const days = Array.from({ length: Math.ceil((0.88 * (end - first)) / step) }, (_, n) => first + n * step)
    return days.map((time) => [time, worded(time, { day: "numeric", month: "short" })])
  }
  const stride = [1, 2, 3, 6, 12, 24, 60, 120].find((count) => months / count <= MOST_TICKS) ?? 240
  /** @type {[number, string][]} */
  const found = []
  for (let time = monthStart(first - DAY, 1); time < end - 0.08 * (end - first); time = monthStart(time, 1)) {
    const date = new Date(time)
    if ((12 * date.getUTCFullYear() + date.getUTCMonth()) % stride) continue
    found.push([time, worded(time, date.getUTCMonth() ? { month: "short" } : { year: "numeric" })])
  }
  return found
}

/** @param {{model: any}} view */
export function timeline({ model }) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg")
  const curve = svg.appendChild(document.createElementNS("http://www.w3.org/2000/svg", "path"))
  svg.setAttribute("viewBox", "0 0 1 1")
  svg.setAttribute("preserveAspectRatio", "none")
  const [periods, axis, pointer] = [h("div"), h("div"), h("div.pointer", { hidden: true })]
  const [caption, reading, level] = [h("span.ak-small"), h("b"), h("span.level")]
  const track = h("div.track", { role: "slider", tabindex: 0, "aria-label": "Timeline" }, periods, svg, level, axis, pointer)
  let [first, end] = [0, DAY]

  /** @type {(time: number) => number} */
  const share = (time) => Math.min(Math.max((time - first) / (end - first), 0), 1)
  /** @type {(time: number) => string} */
  const left = (time) => `${100 * share(time)}%`
  /** @type {(time: number) => number} */
  const bounded = (time) => Math.min(Math.max(time, first), end - DAY)
  const monthly = () => end - first > BY_THE_MONTH * DAY
  /** @type {(time: number) => void} */
  const choose = (time) => model.send_msg(new Date(bounded(time)).toISOString().slice(0, 10))
  const rest = () => {
    pointer.hidden = true
    reading.textContent = model.date ? dayWords(Date.parse(model.date)) : ""
  }

  /** @param {MouseEvent} event */
  function under(event) {
    const box = track.getBoundingClientRect()
    const time = first + ((event.clientX - box.left) / box.width) * (end - first)
    return bounded(monthly() ? monthStart(time + 15 * DAY, 0) : Math.round(time / DAY) * DAY)
  }

  track.onclick = (/** @type {MouseEvent} */ event) => choose(under(event))
  track.onpointerleave = rest
  track.onpointermove = (/** @type {PointerEvent} */ event) => {
    pointer.hidden = false
    pointer.style.left = left(under(event))
    reading.textContent = dayWords(under(event))
  }
  track.onkeydown = (/** @type {KeyboardEvent} */ event) => {
    const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key]
    const now = model.date ? Date.parse(model.date) : (first + end) / 2
    if (move) choose(monthly() ? monthStart(now, move) : now + move * DAY)
  }

  follow(model, ["days", "values", "date", "before", "after"], () => {
    /** @type {number[]} */
    const days = model.days.map(Date.parse)
    /** @type {(number | null)[]} */
    const values = model.values
    ;[first, end] = [days[0] ?? 0, days.at(-1) ?? DAY]
    // The highest value reaches the line of `.level`.
    const top = 1.25 * Math.max(...values.map((value) => value ?? 0), 1e-9)
    const steps = values.map((value, at) =>
      value == null ? "" : `${values[at - 1] == null ? "M" : "L"}${share((days[at] + days[at + 1]) / 2)} ${1 - value / top}`,
    )
    curve.setAttribute("d", steps.join(""))
    caption.textContent = model.caption
    level.textContent = model.top
    fill(axis, ticks(first, end).map(([time, words]) => h("span.tick", { style: { left: left(time) } }, words)))
    const date = Date.parse(model.date)
    /** @type {(kind: string, from: number, to: number) => HTMLElement} */
    const period = (kind, from, to) =>
      h(`div.period.${kind}`, { style: { left: left(from), right: `${100 - 100 * share(to)}%` } }, share(to) - share(from) > 0.09 && kind)
    fill(periods, model.date && [period("before", date - model.before * DAY, date), period("after", date, date + model.after * DAY)])
    track.ariaValueNow = String(model.date ? Math.round(100 * share(date)) : 0)
    track.ariaValueText = model.date ? dayWords(date) : "No date"
    rest()
  })
  return h("div", {}, h("p.words", {}, caption, reading), track)
}
