// Curves against time. Moving the cursor repaints nothing, so a chart does not slow the animation.
import { h } from "../dom.js"
import { formatTick, ticks, timeTicks } from "./format.js"
import { prepare } from "./pane.js"
import { FONT, stroke } from "./symbols.js"

const [MUTED, GRID, LIMIT] = ["#566473", "#e8ecf0", "#b3261e"]
const [LEFT, RIGHT, TOP, BOTTOM] = [32, 8, 6, 17]

/**
 * A plot has `count` steps, of which `first` to `last` are shown, and either `times` or `ticks`.
 * Series have `values` and `colour`, and may have `upper` (a band), `dots`, `area`, `dash` or `width`.
 * `limit` is a level to mark, `top` fixes the axis, and `forecast` is the first step without readings.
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
    const { series, limit, first, last } = this.plot
    let highest = 0
    for (const { values, upper = values } of series) {
      for (let step = first; step <= last; step++) if (upper[step] > highest) highest = upper[step]
    }
    const top = this.plot.top ?? (1.04 * (limit != null && limit < 1.6 * highest ? Math.max(highest, limit) : highest) || 1)
    const y = (value) => TOP + (height - TOP - BOTTOM) * (1 - value / top)
    this.drawAxes(context, y, top, height)
    for (const one of series) this.drawSeries(context, one, y)
    if (limit != null && limit <= top) {
      context.setLineDash([4, 3])
      stroke(context, LIMIT, 1, new Path2D(`M${LEFT} ${Math.round(y(limit)) + 0.5}H${width - RIGHT}`))
      context.setLineDash([])
    }
  }

  drawAxes(context, y, top, height) {
    const { times, first, last, forecast } = this.plot
    const right = this.width - RIGHT
    context.font = `11px ${FONT}`
    let end = Infinity
    if (forecast != null && forecast <= last) {
      const left = Math.min(Math.max(this.x(forecast - 0.5), LEFT), right - 3)
      context.fillStyle = "#ffe7a6"
      context.fillRect(left, TOP, right - left, y(0) - TOP)
      end = Math.min(left, right - context.measureText("Forecast").width - 6)
      context.fillRect(end, y(0) + 3, right - end, BOTTOM - 3)
      Object.assign(context, { fillStyle: "#5c4000", textAlign: "right", textBaseline: "alphabetic" })
      context.fillText("Forecast", right - 3, height - 3)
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
      if (x - half < free || x + half > end - 3) continue
      context.fillText(label, x, height - 2)
      free = x + half + 5
    }
  }

  /** Runs of steps without a gap, as [x, lowest, highest]: at most one for each pixel. */
  runs(values, upper = values) {
    const runs = [[]]
    const dense = this.plot.last - this.plot.first > this.width
    for (let step = this.plot.first; step <= this.plot.last; step++) {
      const run = runs.at(-1)
      if (!Number.isFinite(values[step] + upper[step])) {
        if (run.length && !(dense && this.x(step) - run.at(-1)[0] < 1.5)) runs.push([])
        continue
      }
      const x = dense ? Math.round(this.x(step)) : this.x(step)
      const point = run.at(-1)
      if (point?.[0] === x) [point[1], point[2]] = [Math.min(point[1], values[step]), Math.max(point[2], upper[step])]
      else run.push([x, values[step], upper[step]])
    }
    return runs.filter((run) => run.length)
  }

  drawSeries(context, { values, upper, colour, dots, area, dash = [], width = 1.4 }, y) {
    const [line, filled] = [new Path2D(), new Path2D()]
    const spacing = this.width / (this.plot.last - this.plot.first + 1)
    for (const run of this.runs(values, upper)) {
      if (dots || (run.length === 1 && !upper)) {
        const radius = spacing > 5 || !dots ? 2 : spacing > 1.2 ? 1.3 : 0.9
        for (const [x, ...ends] of run) {
          for (const value of new Set(ends)) {
            context.beginPath()
            context.arc(x, y(value), radius, 0, 2 * Math.PI)
            context.fillStyle = colour
            context.fill()
          }
        }
        continue
      }
      if (run.length === 1) filled.rect(run[0][0] - 3, y(run[0][2]), 6, y(run[0][1]) - y(run[0][2]))
      run.forEach(([x, low, high], n) => {
        line[n ? "lineTo" : "moveTo"](x, y(low))
        if (high > low) line.lineTo(x, y(high))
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
    stroke(context, colour, spacing < 1.2 ? Math.min(width, 1) : width, line)
    context.setLineDash([])
  }
}
