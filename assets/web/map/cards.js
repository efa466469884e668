// The cards beside the map: one for each pin, one for all, and one that ranks them among the stations.
import { fill, h } from "../dom.js"
import { sortable } from "../widgets/table.js"
import { Chart } from "./chart.js"
import { clock } from "./clock.js"
import { DAYS, formatChance, formatTime, formatValue } from "./format.js"
import { icon } from "./player.js"
import { Smoothness } from "./smoothness.js"
import { INK } from "./symbols.js"

const OTHER = "#7a8794"

/** `view` is shared by all cards: the axis, the kind of curve, the steps in sight, and `risk`. */
class Card {
  constructor(view) {
    this.view = view
    const seek = (step) => view.inTime && clock.seek(step)
    this.chart = new Chart({ seek, hover: (step) => ((this.hovered = step), this.tick()) })
    this.chart.element.role = "img"
    this.readout = h("p.readout")
    const label = "Open large"
    const arrows = icon("M9 2h5v5h-1.5V4.600L9.500 7.600 8.400 6.500l3-3H9zM7 14H2V9h1.500v2.400l3-3 1.100 1.100-3 3H7z")
    this.enlarge = h("button.close.enlarge", { "aria-label": label, title: label, onclick: () => view.enlarge(this) }, arrows)
  }

  /** A curve's series in the kind that is showing. */
  seriesOf(curve) {
    return this.view.inTime ? curve.series : (curve.profiles[this.view.kind] ?? {})
  }

  plot(series, overTime = this.view.inTime, risk = this.view.risk) {
    const { axis, kind, window } = this.view
    const levels = risk ? { top: 100 } : { limit: axis.threshold, lasting: axis.lasting }
    series = series.filter((one) => one && one.values)
    if (overTime) return this.chart.show({ series, ...levels, ...window, count: axis.times.length, times: axis.times, forecast: axis.forecast })
    const count = series[0]?.values.length ?? 0
    const ticks =
      kind === "day"
        ? [0, 6, 12, 18].map((hour) => [hour, `${String(hour).padStart(2, "0")}:00`])
        : DAYS.map((_, day) => [(day * count) / 7, DAYS[(day + 1) % 7]])
    this.chart.show({ series, ticks, count })
  }

  /** The step under the pointer or the play head, and its name. */
  moment() {
    const { axis, kind, inTime } = this.view
    const time = clock.frame == null ? null : new Date(axis.times[clock.frame])
    const perDay = this.chart.plot?.count / 7
    const hour = time?.getUTCHours()
    const now = inTime ? clock.frame : time && (kind === "day" ? hour : ((time.getUTCDay() + 6) % 7) * perDay + (perDay > 1 ? hour : 0))
    const step = this.hovered ?? now
    if (step == null) return []
    if (inTime) return [step, formatTime(axis.times[step], axis.format)]
    const clockTime = `${String(step % 24).padStart(2, "0")}:00`
    if (kind === "day") return [step, `Average at ${clockTime}`]
    return [step, `Average ${DAYS[(Math.floor(step / perDay) + 1) % 7]} ${perDay > 1 ? clockTime : ""}`]
  }

  remove() {
    this.chart.remove()
    this.element.remove()
  }
}

const faint = (colour) => `${colour}66`
const badge = ({ letter, colour }) => h("span.letter", { style: { background: colour } }, letter)
const sample = (kind, colour, text) => h("span", {}, h(`i.${kind}`, { style: { color: colour } }), text)

const averaged = ({ mean, lower, upper, observed, period }, unit) => [
  h("span", {}, h("b", {}, formatValue(mean)), ` ${unit} (90%: ${formatValue(lower)} to ${formatValue(upper)})`),
  h("span.when", {}, Number.isFinite(observed) ? `Average · measured ${formatValue(observed)}` : period),
]

export class PinCard extends Card {
  constructor(view, pin, unpin) {
    super(view)
    this.pin = pin
    this.about = h("small")
    this.body = h("div.body", {}, h("p.ak-small.pending", {}, "Working out the curve…"))
    const close = h("button.close", { "aria-label": `Remove pin ${pin.letter}`, title: "Remove", onclick: unpin }, "×")
    const heading = h("div.heading", {}, badge(pin), h("div", {}, h("h3", {}, pin.name), this.about), this.enlarge, close)
    this.element = h("section.card", { "aria-label": `Pin ${pin.letter}` }, heading, this.body)
    this.element.card = this
    this.chart.element.ariaLabel = `Curve at ${pin.name}`
    this.smoothness = new Smoothness(() => this.plotCurve())
  }

  /** Until its new curve arrives, a card shows none rather than that of another choice. */
  clear() {
    this.curve = null
    this.body.classList.add("stale")
    this.chart.show(null)
  }

  get smooth() {
    return this.view.inTime && !this.view.risk && this.smoothness.chosen?.values
  }

  plotCurve() {
    const { view, smooth } = this
    const { colour } = this.pin
    const { mean, lower, upper, exceedance, observed, other, other_exceedance } = this.seriesOf(this.curve)
    const second = { values: view.risk ? other_exceedance : other, colour: OTHER, dash: [4, 2] }
    if (view.risk) {
      const passed = view.inTime && observed?.map((value) => (value > view.axis.threshold ? 100 : NaN))
      this.plot([{ values: exceedance, colour, area: true }, second, { values: passed, colour: INK, dots: true }])
    } else {
      const steps = { values: mean, colour: smooth ? faint(colour) : colour }
      const dots = { values: observed, colour: smooth ? faint(INK) : INK, dots: true }
      this.plot([{ values: lower, upper, colour }, second, steps, dots, { values: smooth, colour, width: 2.4, bold: true }])
    }
    return { observed, second }
  }

  draw() {
    const { curve, view } = this
    if (!curve) return
    this.body.classList.remove("stale")
    if (curve.error) return fill(this.body, h("p.ak-error", {}, curve.error))
    const { colour } = this.pin
    this.smoothness.set(curve.smooth)
    const { observed, second } = this.plotCurve()
    const without = curve.held_out ? ", without it" : ""
    const marks = h(
      "p.marks",
      {},
      observed && (view.inTime || !view.risk) && sample("dot", INK, view.risk ? "Measured above" : "Measured"),
      this.smooth && sample("line", colour, "Smooth curve"),
      sample("line", this.smooth ? faint(colour) : colour, view.risk ? `Chance above ${view.axis.threshold} (%)${without}` : curve.held_out ? "Predicted without it" : "Predicted"),
      !view.risk && sample("band", colour, view.inTime ? "90% band" : "90% band of one reading"),
      view.axis.lasting && view.axis.threshold != null && view.inTime && sample("dash", "#b3261e", `${view.axis.threshold} for the mean`),
      second.values && sample("dash", OTHER, view.axis.other),
    )
    const notes = curve.notes.map((note) => h("p.ak-warning", {}, note))
    // One step makes no curve.
    const drawn = view.axis.times.length > 1 && [this.chart.element, marks, this.smooth && this.smoothness.element]
    this.enlarge.hidden = !drawn
    fill(this.body, this.readout, drawn, h("p.ak-small", {}, curve.summary), notes)
    this.chart.draw()
    this.tick()
  }

  tick() {
    if (!this.curve || this.curve.error) return
    const [step, when] = this.moment()
    this.chart.point(step)
    const { unit, threshold } = this.view.axis
    if (step == null) return fill(this.readout, this.curve.average && averaged(this.curve.average, unit))
    const { mean, lower, upper, exceedance, observed } = this.seriesOf(this.curve)
    const value = this.view.risk
      ? [h("b", {}, formatChance(exceedance?.[step])), ` above ${threshold}`]
      : [h("b", {}, formatValue(mean?.[step])), ` ${unit} (90%: ${formatValue(lower?.[step])} to ${formatValue(upper?.[step])})`]
    const measured = observed && (Number.isFinite(observed[step]) ? `measured ${formatValue(observed[step])}` : "no reading")
    fill(this.readout, h("span", {}, value), h("span.when", {}, when, measured && ` · ${measured}`))
  }
}

export class TogetherCard extends Card {
  constructor(view) {
    super(view)
    this.chart.element.ariaLabel = "The curves of all pins"
    this.element = h("section.card", { "aria-label": "All pins" }, h("div.heading", {}, h("h3", {}, "All pins"), this.enlarge), this.readout, this.chart.element)
  }

  draw(cards = this.cards ?? []) {
    this.cards = cards.filter(({ curve }) => curve?.series)
    this.element.hidden = this.cards.length < 2 || this.view.axis.times.length < 2
    this.lines = this.cards.map(({ pin, curve }) => ({ ...pin, average: curve.average?.mean, values: this.seriesOf(curve)[this.view.risk ? "exceedance" : "mean"] }))
    if (this.element.hidden) return
    this.plot(this.lines)
    this.tick()
  }

  tick() {
    if (this.element.hidden || !this.lines) return
    const [step] = this.moment()
    const format = this.view.risk ? formatChance : formatValue
    this.chart.point(step)
    fill(this.readout, h("span.values", {}, this.lines.map((line) => h("span", {}, badge(line), step != null ? format(line.values?.[step]) : !this.view.risk && line.average != null && format(line.average)))))
  }
}

export class RankingCard extends Card {
  constructor(view) {
    super(view)
    this.chart.element.ariaLabel = "The pins' smooth curves among those of the stations"
    this.element = h("section.card", { hidden: true, "aria-label": "Among the stations" })
  }

  set(ranking) {
    this.ranking = ranking
    this.element.hidden = !ranking
    if (!ranking) return
    const marks = h("p.marks", {}, sample("line", "#b9c1ca", "Each station, predicted without it"))
    const table = h("details", {}, h("summary", {}, "Means and spreads"), sortable(ranking.table))
    const verdicts = ranking.verdicts.map((verdict) => h("p.ak-small", {}, verdict))
    fill(this.element, h("div.heading", {}, h("h3", {}, "Worse than the monitored places?"), this.enlarge), this.chart.element, marks, verdicts, table)
    this.draw()
  }

  draw() {
    if (!this.ranking) return
    const stations = this.ranking.stations.map((values) => ({ values, colour: "#b9c1ca", width: 0.7 }))
    this.plot([...stations, ...this.ranking.sites], true, false)
    this.tick()
  }

  tick() {
    this.chart.point(clock.frame)
  }
}
