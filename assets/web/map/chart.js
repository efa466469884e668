// Curves against time. Moving the cursor repaints nothing, so a chart does not slow the animation.
import { h } from "../dom.js"
import { binsOf, meanOf } from "./bins.js"
import { formatTick, ticks, timeTicks } from "./format.js"
import { prepare } from "./pane.js"
import { FONT, stroke } from "./symbols.js"

const [MUTED, GRID, LIMIT, AHEAD] = ["#566473", "#e8ecf0", "#b3261e", "#ffe7a6"]
const [LEFT, RIGHT, TOP, BOTTOM] = [32, 8, 6, 17]

/**
 * A plot has `count` steps, of which `first` to `last` are shown, and either `times` or `ticks`.
 * Series have `values` and `colour`, and may have `upper` (a band), `dots`, `area`, `dash` or `width` (kept in a long record if `bold`).
 * `limit` is a level to mark, which means do not show unless it is `lasting`. `top` fixes the axis, and `forecast` is the first step without readings.
 */
export class Chart {
  constructor({ seek, hover } = {}) {
    this.canvas = h("canvas")
    this.cursor = h("div.cursor", { hidden: true })
    this.element = h("div.chart", {}, this.canvas, this.cursor)
    this.observer = new ResizeObserver(() => this.draw())
    this.observer.observe(this.element)
    const step = (event) => this.stepAt(event.offsetX)
    this.element.addEventListener("pointerdown", (event) => {
      if (!this.plot || event.button !== 0) return
      this.element.setPointerCapture(event.pointerId)
      seek?.(step(event))
    })
    this.element.addEventListener("pointermove", (event) => {
      if (!this.plot) return
      if (this.element.hasPointerCapture(event.pointerId)) seek?.(step(event))
      hover?.(step(event))
    })
    this.element.addEventListener("pointerleave", () => hover?.(null))
  }

  show(plot) {
    this.plot = plot && { first: 0, last: plot.count - 1, ...plot }
    this.draw()
  }

  remove() {
    this.observer.disconnect()
    this.element.remove()
  }

  x(step) {
    const { first, last } = this.plot
    return LEFT + (this.width - LEFT - RIGHT) * (last > first ? (step - first) / (last - first) : 0.5)
  }

  stepAt(x) {
    const { first, last } = this.plot
    const share = Math.min(Math.max((x - LEFT) / (this.width - LEFT - RIGHT), 0), 1)
    return first + Math.round(share * (last - first))
  }

  point(step) {
    this.step = step
    this.cursor.hidden = !this.plot || step == null || step < this.plot.first || step > this.plot.last
    if (!this.cursor.hidden) this.cursor.style.transform = `translateX(${this.x(step)}px)`
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = this.element
    if (!width) return
    this.width = width
    const context = prepare(this.canvas, width, height)
    this.point(this.step)
    if (!this.plot) return
    this.bins = binsOf(this.plot, width - LEFT - RIGHT)
    this.element.dataset.bins = this.bins?.name ?? ""
    const series = this.plot.series.map((one) => ({ ...one, runs: this.runs(one.values, one.upper) }))
    const limit = this.bins && !this.plot.lasting ? null : this.plot.limit
    let highest = 0
    for (const { runs } of series) for (const run of runs) for (const [, , high] of run) highest = Math.max(highest, high)
    const ahead = this.plot.forecast != null && this.plot.forecast <= this.plot.last
    const room = this.bins || ahead ? 1 + 16 / (height - TOP - BOTTOM) : 1.04
    const top = this.plot.top ?? (room * (limit != null && limit < 1.6 * highest ? Math.max(highest, limit) : highest) || 1)
    const y = (value) => TOP + (height - TOP - BOTTOM) * (1 - value / top)
    this.drawAxes(context, y, top, height)
    for (const one of series) this.drawSeries(context, one, y)
    const free = ahead ? this.tagForecast(context) : width - RIGHT
    if (this.bins) {
      const text = `${this.bins.name} means${series.some(({ upper }) => upper) ? " of the curve and its band" : ""}`
      const room = free - LEFT > context.measureText(text).width
      this.tag(context, room ? text : `${this.bins.name} means`, free, MUTED, "#ffffffd0")
    }
    if (limit != null && limit <= top) {
      context.setLineDash([4, 3])
      stroke(context, LIMIT, 1, new Path2D(`M${LEFT} ${Math.round(y(limit)) + 0.5}H${width - RIGHT}`))
      context.setLineDash([])
    }
  }

  /** Write along the top, ending at `right`. Returns where the next text may end. */
  tag(context, text, right, colour, ground) {
    const wide = context.measureText(text).width + 6
    Object.assign(context, { textAlign: "right", textBaseline: "top", fillStyle: ground })
    context.fillRect(right, 0, -wide, 13)
    context.fillStyle = colour
    context.fillText(text, right - 3, 1)
    return right - wide - 8
  }

  get forecastEdge() {
    return Math.min(Math.max(this.x(this.plot.forecast - 0.5), LEFT), this.width - RIGHT - 3)
  }

  /** Within its band, or else pointing at it, so that no measured time is taken for a forecast. */
  tagForecast(context) {
    const [left, right] = [this.forecastEdge, this.width - RIGHT]
    if (right - left > context.measureText("Forecast").width + 6) return this.tag(context, "Forecast", right, "#5c4000", AHEAD)
    return this.tag(context, "Forecast →", left, "#5c4000", "#ffffffd0")
  }

  drawAxes(context, y, top, height) {
    const { times, first, last, forecast } = this.plot
    const right = this.width - RIGHT
    context.font = `11px ${FONT}`
    if (forecast != null && forecast <= last) {
      context.fillStyle = AHEAD
      context.fillRect(this.forecastEdge, 0, right - this.forecastEdge, y(0))
    }
    Object.assign(context, { fillStyle: MUTED, textAlign: "right", textBaseline: "middle" })
    for (const value of ticks(0, top, Math.max((height - TOP - BOTTOM) / 19, 2.5))) {
      stroke(context, value ? GRID : "#aab4bf", 1, new Path2D(`M${LEFT} ${Math.round(y(value)) + 0.5}H${right}`))
      context.fillText(formatTick(value), LEFT - 6, y(value))
    }
    Object.assign(context, { textAlign: "center", textBaseline: "alphabetic" })
    let free = 0
    for (const [step, label] of this.plot.ticks ?? timeTicks(times, first, last, Math.min((right - LEFT) / 50, 14))) {
      const half = context.measureText(label).width / 2
      stroke(context, "#aab4bf", 1, new Path2D(`M${Math.round(this.x(step)) + 0.5} ${y(0)}v4`))
      const x = Math.min(this.x(step), this.width - half)
      if (x - half < free) continue
      context.fillText(label, x, height - 2)
      free = x + half + 5
    }
  }

  /** Runs of steps or bins without a gap, each of them as [x, value, upper]. */
  runs(values, upper = values) {
    const { first, last } = this.plot
    const edges = this.bins?.edges ?? Array.from({ length: last - first + 2 }, (_, n) => first + n)
    const runs = [[]]
    for (let n = 1; n < edges.length; n++) {
      const [from, to] = [edges[n - 1], edges[n]]
      const point = [this.x((from + to - 1) / 2), meanOf(values, from, to), meanOf(upper, from, to)]
      if (Number.isFinite(point[1] + point[2])) runs.at(-1).push(point)
      else if (runs.at(-1).length) runs.push([])
    }
    return runs.filter((run) => run.length)
  }

  drawSeries(context, { runs, upper, colour, dots, area, dash = [], width = 1.4, bold }, y) {
    const [line, filled] = [new Path2D(), new Path2D()]
    const spacing = this.width / (this.bins?.edges.length ?? this.plot.last - this.plot.first + 1)
    for (const run of runs) {
      if (dots || (run.length === 1 && !upper)) {
        const radius = spacing > 5 || !dots ? 2 : spacing > 1.2 ? 1.3 : 0.9
        for (const [x, value] of run) {
          context.beginPath()
          context.arc(x, y(value), radius, 0, 2 * Math.PI)
          context.fillStyle = colour
          context.fill()
        }
        continue
      }
      if (run.length === 1) filled.rect(run[0][0] - 3, y(run[0][2]), 6, y(run[0][1]) - y(run[0][2]))
      run.forEach(([x, low, high], n) => {
        line[n ? "lineTo" : "moveTo"](x, y(low))
        filled[n ? "lineTo" : "moveTo"](x, y(high))
      })
      for (const [x, low] of run.toReversed()) filled.lineTo(x, y(upper ? low : 0))
    }
    if (upper || area) {
      context.fillStyle = `${colour}38`
      context.fill(filled)
    }
    if (upper) return
    context.lineJoin = "round"
    context.setLineDash(dash)
    stroke(context, colour, spacing < 2.5 && !bold ? Math.min(width, 1.1) : width, line)
    context.setLineDash([])
  }
}
