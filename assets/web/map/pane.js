// One map. A frame costs one image and the stations; all else is drawn once for each viewport.
import { h } from "../dom.js"
import { canvasOf } from "./cells.js"
import { drawHatch, drawLines, drawSurroundings } from "./ground.js"
import { drawLabels } from "./labels.js"
import { DIAMOND, INK, PIN_HEIGHT, drawPin, drawScaleBar, drawStation, stroke, strokeAs } from "./symbols.js"

const REACH_PIXELS = matchMedia("(pointer: coarse)").matches ? 14 : 9
export const NO_STATIONS = { x: [], y: [], codes: [], names: [], types: [] }

/** Size a canvas for the screen's density, and give its context in CSS pixels. */
export function prepare(canvas, width, height) {
  const ratio = window.devicePixelRatio || 1
  const size = [width, height].map((length) => Math.max(Math.round(length * ratio), 1))
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` })
  const context = canvas.getContext("2d")
  context.setTransform(ratio, 0, 0, ratio, 0, 0)
  context.clearRect(0, 0, width, height)
  return context
}

export class Pane {
  /** The whole map's cells, and then those of any window. */
  rasters = []
  /** Boxes that the legend and the like cover, where no name is written. */
  covered = []
  listed = NO_STATIONS
  highlight = null
  /** The roads along which a rule is likely broken. */
  over = null
  /** The order in which the stations are drawn, if not their own. */
  order = null
  /** The names on the map, each with its boxes. */
  written = []

  /** A `bare` pane leaves its cells clear, for the figure below it to show. */
  constructor({ terrain, viewport, colours, stations = NO_STATIONS, land = false, bare = false }) {
    Object.assign(this, { terrain, viewport, colours, stations, land, bare })
    this.overlay = canvasOf(1, 1)
    /** Names that could not keep clear of the stations, and so go above them. */
    this.above = null
    this.canvas = h("canvas", { role: "img" })
    this.readings = this.fills = []
    this.pins = []
    this.stale = true
  }

  get values() {
    return this.rasters[0].values
  }

  /** The finest raster that has a cell at a place, and that cell. */
  cellAt(x, y) {
    const raster = this.rasters.findLast(({ cells }) => cells.at(x, y) >= 0)
    return raster ? [raster, raster.cells.at(x, y)] : [null, -1]
  }

  /** Less the whole map, where a window hides all of it. */
  get inSight() {
    const window = this.rasters[1]
    return window?.cells.covers(this.viewport.within(this.terrain.extent)) ? [window] : this.rasters
  }

  draw(tiles) {
    const { terrain, viewport } = this
    if (this.stale) this.drawOverlay(tiles)
    const context = prepare(this.canvas, viewport.width, viewport.height)
    if (this.land && terrain.cover) {
      context.imageSmoothingEnabled = viewport.rectangle(terrain.cover.bounds)[2] < 1.5 * terrain.cover.columns
      context.drawImage(terrain.cover.full, ...viewport.rectangle(terrain.cover.bounds))
    } else if (!this.land && !this.bare) {
      for (const raster of this.inSight) raster.draw(context, viewport, terrain.style)
    }
    context.drawImage(this.overlay, 0, 0, viewport.width, viewport.height)
    const { x, y, types } = this.stations
    const [shapes, radius] = [terrain.style.stations, this.radiusOf(x.length)]
    for (const n of this.order ?? Array.from(x, (_, at) => at)) {
      const spot = viewport.toScreen(x[n], y[n])
      if (!viewport.shows(spot)) continue
      const silent = !this.land && !Number.isFinite(this.readings[n])
      const fill = !this.land && Number.isFinite(this.fills[n]) ? this.colours.css(this.fills[n]) : "#fff"
      drawStation(context, spot, shapes[types[n]] ?? shapes.background, silent ? radius * 0.55 : radius, !silent && fill)
    }
    if (this.above) context.drawImage(this.above, 0, 0, viewport.width, viewport.height)
    for (const pin of this.pins) drawPin(context, viewport.toScreen(pin.x, pin.y), pin)
  }

  radiusOf(count) {
    const { width, height, zoom } = this.viewport
    return Math.min(Math.max((Math.min(width, height) * (count > this.terrain.style.crowd ? Math.sqrt(zoom) : zoom)) / Math.sqrt(count) / 13, 2.5), 6)
  }

  drawOverlay(tiles) {
    const { terrain, viewport, listed } = this
    const context = prepare(this.overlay, viewport.width, viewport.height)
    if (!this.land) drawHatch(context, viewport, terrain.style, this.inSight)
    if (tiles) tiles.draw(context, viewport, 0.22)
    drawSurroundings(context, viewport, terrain, tiles)
    drawLines(context, viewport, terrain)
    if (this.over) {
      context.lineCap = "round"
      strokeAs(context, terrain.style.lines.over, viewport.project(this.over))
      context.lineCap = "butt"
    }
    if (this.highlight) {
      stroke(context, "#fff", 4.5, viewport.project(this.highlight))
      stroke(context, INK, 2.2, viewport.project(this.highlight))
    }
    for (let n = listed.x.length - 1; n >= 0; n--) {
      drawStation(context, viewport.toScreen(listed.x[n], listed.y[n]), DIAMOND, this.radiusOf(listed.x.length), listed.colours[n])
    }
    drawScaleBar(context, viewport)
    const { x, y } = this.stations
    const spots = Array.from(x, (_, n) => viewport.toScreen(x[n], y[n])).filter((spot) => viewport.shows(spot))
    this.above = spots.length > terrain.style.crowd ? (this.above ?? canvasOf(1, 1)) : null
    const page = this.above ? prepare(this.above, viewport.width, viewport.height) : context
    this.written = drawLabels(page, viewport, terrain, this.taken(this.above ? [] : spots), this.covered)
    this.stale = false
  }

  /** The boxes that names keep clear of, given where the stations are. */
  taken(spots) {
    const [viewport, reach] = [this.viewport, 1.25 * this.radiusOf(this.stations.x.length) + 1]
    const marks = spots.map(([x, y]) => [x - reach, y - reach, x + reach, y + reach])
    const pins = this.pins.map((pin) => viewport.toScreen(pin.x, pin.y)).map(([x, y]) => [x - 11, y - PIN_HEIGHT - 11, x + 11, y - 2])
    return [...this.covered, [0, viewport.height - 26, 175, viewport.height], ...marks, ...pins]
  }

  /** Note which parts of the pane these elements hide. */
  cover(elements) {
    const { left, top } = this.canvas.parentNode.getBoundingClientRect()
    const boxes = Array.from(elements, (element) => element.getBoundingClientRect())
    this.covered = boxes.map((box) => [box.left - left - 3, box.top - top - 3, box.right - left + 3, box.bottom - top + 3])
    this.stale = true
  }

  /** The position of the station nearest to a pixel, or -1 where none is within reach. */
  stationAt([left, top], among = this.stations) {
    let [best, least] = [-1, REACH_PIXELS]
    for (let n = 0; n < among.x.length; n++) {
      const [x, y] = this.viewport.toScreen(among.x[n], among.y[n])
      const distance = Math.hypot(x - left, y - top)
      if (distance < least) [best, least] = [n, distance]
    }
    return best
  }

  pinAt([left, top]) {
    return this.pins.findLast((pin) => {
      const [x, y] = this.viewport.toScreen(pin.x, pin.y)
      return Math.hypot(x - left, y - PIN_HEIGHT - top) <= REACH_PIXELS + 1
    })
  }
}
