// The play head, its buttons and the timeline.
import { fill, h } from "../dom.js"
import { Chart } from "./chart.js"
import { formatTime, formatValue } from "./format.js"

const SPEEDS = [1, 2, 4, 8, 15, 30, 60]
const ICONS = {
  first: "M3 3h2v10H3zM13 3v10L6 8z",
  back: "M11.500 3v10L4 8z",
  play: "M4.500 2.500v11L13.500 8z",
  pause: "M4 3h3v10H4zM9 3h3v10H9z",
  next: "M4.500 3v10L12 8z",
  last: "M11 3h2v10h-2zM3 3v10l7-5z",
}

export function icon(outline) {
  const make = (name) => document.createElementNS("http://www.w3.org/2000/svg", name)
  const [svg, path] = [make("svg"), make("path")]
  svg.setAttribute("viewBox", "0 0 16 16")
  svg.ariaHidden = "true"
  path.setAttribute("d", outline)
  svg.append(path)
  return svg
}

/** `ready(frame)` says whether a frame has arrived; `moved()` is told of every change. */
export class Player {
  frame = 0
  playing = false
  speed = 4
  /** How often playing had to wait for a block. */
  stalls = 0

  constructor({ ready, moved }) {
    Object.assign(this, { ready, moved })
    const button = (name, label, keys, onclick) =>
      h(`button.icon.${name}`, { "aria-label": label, title: `${label} (${keys})`, onclick }, icon(ICONS[name]))
    this.toggleButton = button("play", "Play", "Space", () => this.toggle())
    this.time = h("output.time", { "aria-live": "off" })
    this.reading = h("span.reading")
    const onchange = ({ target }) => (this.speed = Number(target.value))
    const speeds = SPEEDS.map((value) => h("option", { value, selected: value === this.speed }, `${value} step${value > 1 ? "s" : ""}/s`))
    this.controls = h(
      "div.controls",
      {},
      button("first", "First step", "Home", () => this.seek(0)),
      button("back", "Previous step", "←", () => this.seek(this.frame - 1)),
      this.toggleButton,
      button("next", "Next step", "→", () => this.seek(this.frame + 1)),
      button("last", "Last step", "End", () => this.seek(Infinity)),
      this.time,
      this.reading,
      h("select.ak-input", { "aria-label": "Speed", onchange }, speeds),
    )
    this.chart = new Chart({ seek: (step) => this.seek(step), hover: (step) => this.describe(step) })
    Object.assign(this.chart.element, { role: "slider", tabIndex: 0, ariaLabel: "Time", ariaValueMin: 0, ariaValueNow: 0 })
    this.element = h("div.player", { hidden: true }, this.controls, this.chart.element)
  }

  load(scene, frame) {
    this.scene = scene
    this.element.hidden = scene.count < 2
    if (scene.count < 2) this.playing = false
    this.chart.element.ariaValueMax = scene.count - 1
    const series = scene.panes
      .map((pane, n) => ({ values: pane.network, colour: n ? "#b85400" : "#0b6480", area: !n, width: 1 }))
      .slice(0, scene.two_periods ? 2 : 1)
    const { count, forecast, threshold: limit } = scene
    this.chart.show({ count, forecast, limit, times: scene.panes[0].times, series })
    this.move(frame)
  }

  label(frame, pane = 0) {
    const { times, period } = this.scene.panes[pane]
    return this.scene.still ? period : formatTime(times[frame], this.scene.format)
  }

  /** Stop at a frame. */
  seek(frame) {
    if (!this.scene) return
    this.playing = false
    this.move(frame)
  }

  toggle() {
    if (!this.scene || this.scene.count < 2) return
    this.playing = !this.playing
    this.due = performance.now()
    cancelAnimationFrame(this.request)
    if (this.playing) this.request = requestAnimationFrame((now) => this.run(now))
    this.move(this.frame)
  }

  run(now) {
    if (!this.playing) return
    if (!this.element.offsetWidth) return this.seek(this.frame)
    this.request = requestAnimationFrame((later) => this.run(later))
    if (now < this.due - 4) return
    const next = (this.frame + 1) % this.scene.count
    const waiting = !this.ready(next)
    if (waiting && !this.waiting) this.stalls++
    this.waiting = waiting
    if (waiting) return
    this.due = Math.max(this.due + 1000 / this.speed, now)
    this.move(next)
  }

  move(frame) {
    this.frame = Math.min(Math.max(frame, 0), this.scene.count - 1)
    const label = this.label(this.frame)
    this.time.textContent = label
    Object.assign(this.chart.element, { ariaValueNow: this.frame, ariaValueText: label })
    this.chart.point(this.frame)
    this.describe(this.hovered)
    const action = this.playing ? "Pause" : "Play"
    if (this.toggleButton.ariaLabel !== action) {
      Object.assign(this.toggleButton, { ariaLabel: action, title: `${action} (Space)` })
      fill(this.toggleButton, icon(ICONS[action.toLowerCase()]))
    }
    this.moved()
  }

  describe(hovered) {
    this.hovered = hovered < this.scene.count ? hovered : null
    const step = this.hovered ?? this.frame
    const mean = this.scene.panes[0].network[step]
    const ahead = this.scene.forecast != null && step >= this.scene.forecast
    if (ahead && step === this.frame) return (this.reading.textContent = "Forecast: uses no later reading")
    const what = ahead ? "forecast" : Number.isFinite(mean) ? `${formatValue(mean)} ${this.scene.unit}` : "no readings"
    this.reading.textContent = `${step === this.frame ? "Mean of the stations" : this.label(step)}: ${what}`
  }

  /** Act on a key, and say whether it was one of the player's. */
  press({ key, shiftKey }) {
    if (!this.scene || this.scene.still) return false
    const stride = this.scene.stride
    const by = { ArrowLeft: -1, ArrowRight: 1, ArrowDown: -1, ArrowUp: 1, PageDown: -stride, PageUp: stride, Home: -Infinity, End: Infinity }[key]
    if (key === " ") this.toggle()
    else if (by) this.seek(this.frame + (shiftKey && Math.abs(by) === 1 ? by * stride : by))
    return key === " " || !!by
  }
}
