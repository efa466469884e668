// A still map. GeoViews' figure has the cells; the pane above it has all else, and steers it.
import { fill, follow, h } from "../dom.js"
import { Cells, Raster, canvasOf, contextOf } from "./cells.js"
import { Colours } from "./colours.js"
import { formatValue } from "./format.js"
import { pathOf } from "./ground.js"
import { key, legend } from "./legend.js"
import { Lookout, zoomButtons } from "./lookout.js"
import { Pane } from "./pane.js"
import { INK } from "./symbols.js"
import { Terrain } from "./terrain.js"
import { Tooltip, aboutStation, degrees, rows } from "./tooltip.js"
import { Viewport } from "./viewport.js"

/** Where each group of maps was left, as a middle and a span. @type {Map<string, number[] | null>} */
const views = new Map()
/** @type {Set<Still>} */
const stills = new Set()

class Still {
  request = 0

  /**
   * @param {any} map What `still_map` of dashboard/ui/still_map.py sends.
   * @param {HTMLElement} element @param {HTMLElement} holder @param {any} model
   */
  constructor(map, element, holder, model) {
    this.map = map
    this.element = element
    this.model = model
    this.group = map.group && `${map.terrain.key} ${map.group}`
    /** @type {any} */
    this.terrain = new Terrain(map.terrain)
    /** @type {any} */
    this.viewport = Object.assign(new Viewport(() => this.moved()), { closest: Infinity })
    this.lookout = new Lookout((message) => model.send_msg(message))
    this.tooltip = new Tooltip()
    const { terrain, viewport } = this
    const colours = new Colours(map.scale)
    /** @type {any} */
    const pane = (this.pane = new Pane({ terrain, viewport, colours, stations: map.stations, bare: true }))
    if (map.cells) {
      const cells = new Cells(map.cells)
      pane.rasters = [Object.assign(new Raster(cells, colours, map.muted, null), { values: map.values })]
      this.unknown = map.unknown && this.greyed(cells.stencil(map.unknown))
    }
    /** @type {number[]} */
    const fills = Array.from(map.fills ?? [])
    const rank = fills.map((value) => (Number.isFinite(value) ? Math.abs(value) : -1))
    // The worst on top. Where no station has a value, none is marked as lacking one.
    pane.order = [...fills.keys()].sort((a, b) => rank[a] - rank[b])
    Object.assign(pane, { fills, readings: fills.some(Number.isFinite) ? fills : rank })
    pane.pins = (map.marks ?? []).map((/** @type {object} */ mark) => ({ ...mark, colour: INK }))
    pane.highlight = map.highlight && pathOf(map.highlight)
    pane.over = map.over && pathOf(map.over)
    pane.canvas.ariaLabel = `Map of ${map.scale.title}`
    viewport.steer(pane.canvas, { click: this.click.bind(this), hover: this.hover.bind(this), scrolls: true })
    this.holder = holder
    const credit = terrain.credit && h("small.credit", {}, terrain.credit)
    const legends = h("div.legends", {}, legend(map.scale), key(map.key, terrain.style))
    holder.append(pane.canvas, zoomButtons(viewport), credit)
    element.append(legends, this.tooltip.element)
    new ResizeObserver(() => this.layOut()).observe(this.holder)
  }

  /** @param {HTMLCanvasElement} stencil */
  greyed(stencil) {
    const context = contextOf(canvasOf(stencil.width, stencil.height))
    context.drawImage(stencil, 0, 0)
    Object.assign(context, { globalCompositeOperation: "source-in", fillStyle: this.terrain.style.areas.unknown })
    context.fillRect(0, 0, stencil.width, stencil.height)
    return context.canvas
  }

  layOut() {
    const { clientWidth: width, clientHeight: height } = this.holder
    if (!width || !height) return
    const first = !this.viewport.bounds
    this.viewport.frame(this.terrain.extent, width, height, [10, 10, 16, 10])
    this.pane.cover(this.element.querySelectorAll(".zoom, .credit"))
    this.join()
    this.lookout[first ? "now" : "soon"](this.terrain, this.viewport)
    this.draw()
  }

  /** Take on the view of the group. */
  join() {
    if (!views.has(this.group) || !this.viewport.bounds) return
    const view = views.get(this.group)
    this.joining = true
    if (view) this.viewport.goTo(...view)
    else this.viewport.reset()
    this.joining = false
  }

  moved() {
    const { viewport } = this
    this.holder.classList.toggle("zoomed", viewport.zoom > 1)
    this.lookout.soon(this.terrain, viewport)
    this.invalidate()
    if (this.joining || !this.group) return
    views.set(this.group, viewport.zoom > 1 ? [...viewport.centre, viewport.span] : null)
    for (const other of stills) if (other !== this && other.group === this.group) other.join()
  }

  invalidate() {
    cancelAnimationFrame(this.request)
    this.request = requestAnimationFrame(() => this.draw())
    this.steerFigure()
  }

  steerFigure() {
    const { figure } = this.model
    if (!figure || !this.viewport.bounds) return
    const [west, south, east, north] = this.viewport.seen.map((/** @type {number} */ edge, /** @type {number} */ n) => edge + this.terrain.origin[n % 2])
    figure.x_range.setv({ start: west, end: east }, { sync: false })
    figure.y_range.setv({ start: south, end: north }, { sync: false })
  }

  draw() {
    const { pane, viewport } = this
    if (!viewport.bounds) return
    this.steerFigure()
    pane.stale = true
    pane.draw()
    if (this.unknown) {
      const context = contextOf(pane.canvas)
      context.globalCompositeOperation = "destination-over"
      pane.rasters[0].cells.lay(context, viewport, this.unknown)
      context.globalCompositeOperation = "source-over"
    }
    this.element.dataset.names = String(pane.written.length)
  }

  /** A tap has no hover before it. @param {number[]} point */
  click(point) {
    const [[x, y], [east, north]] = [this.viewport.toWorld(...point), this.terrain.origin]
    this.hover(point)
    if (this.map.clickable) this.model.send_msg({ type: "click", x: x + east, y: y + north, code: this.pane.stations.codes[this.pane.stationAt(point)] ?? null })
  }

  /** @param {number[] | null} point */
  hover(point) {
    const content = point && this.about(point)
    this.pane.canvas.style.cursor = content && this.map.clickable ? "pointer" : "grab"
    if (!content) return this.tooltip.hide()
    fill(this.tooltip.element, content)
    this.tooltip.element.hidden = false
    this.tooltip.place(this.holder, /** @type {[number, number]} */ (point))
  }

  /** @param {number[]} point */
  about(point) {
    const { map, pane, terrain } = this
    const place = this.viewport.toWorld(...point)
    const [pin, station, [raster, cell]] = [pane.pinAt(point), pane.stationAt(point), pane.cellAt(...place)]
    if (pin) return h("b", {}, pin.name)
    if (station >= 0) return [aboutStation(map.stations, station), h("span", {}, map.details[station])]
    if (!raster) return map.clickable && terrain.zoneAt(...place) ? h("b", {}, terrain.zoneAt(...place)) : null
    const { classes, unit, title } = map.scale
    const value = map.values[cell]
    /** @type {[string, Float32Array][]} */
    const others = map.hover
    /** @type {(symbol: string) => {text: string, help: string}} */
    const entry = (symbol) => map.key.find((/** @type {{symbol: string}} */ row) => row.symbol === symbol)
    const caution = map.unknown?.[cell] ? entry("unknown") : map.muted?.[cell] ? entry("hatch") : null
    const shown = classes.length && !unit && Number.isFinite(value) ? classes[pane.colours.index(value)] : formatValue(value)
    return [
      h("b", {}, terrain.zoneAt(...place) ?? terrain.townNear(...place)),
      !map.unknown?.[cell] && rows([[title, shown, true], ...others.map(([label, values]) => [label, formatValue(values[cell]).replace(/\.0$/, "")])]),
      caution && h("p", {}, [caution.text, caution.help].filter(Boolean).join(". ")),
      h("small", {}, degrees(terrain.lonLat(...place))),
    ]
  }
}

/** @param {{model: any}} view */
export function still({ model }) {
  // Panel draws a child only if it has its place by the time this returns.
  const holder = h("div.pane", {}, h("div.figure", { inert: true }, model.figure && model.get_child("figure")))
  const element = h("div.maps.several.still", {}, h("div.panes", {}, holder))
  const error = h("p.ak-error.refusal", { role: "alert" })
  /** @type {Still | undefined} */
  let shown
  model.on("msg:custom", (/** @type {any} */ message) => {
    if (message.type === "map") stills.add((shown ??= element.still = new Still(message, element, holder, model)))
    else shown?.terrain.receive(message)
    shown?.invalidate()
  })
  model.on("remove", () => shown && stills.delete(shown))
  follow(model, ["error"], () => Object.assign(error, { hidden: !model.error, textContent: model.error }))
  model.send_msg({ type: "ready" })
  return h("div", {}, element, error)
}
