// One map. A frame costs one image and the stations; all else is drawn once for each viewport.
import { h } from "../dom.js"
import { contour } from "./contour.js"
import { INK, PIN_HEIGHT, drawNames, drawPin, drawScaleBar, drawStation, stroke } from "./symbols.js"
import { canvasOf } from "./terrain.js"

const SEA = "#eef1f4"
/** Cells drawn larger than this are shown as the squares they are. */
const SMOOTH_UP_TO_PIXELS = 12
const REACH_PIXELS = 9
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

function hatching(context) {
  const tile = canvasOf(7, 7).getContext("2d")
  tile.fillStyle = "#ffffff70"
  tile.fillRect(0, 0, 7, 7)
  stroke(tile, "#56647366", 1, new Path2D("M-1 8L8 -1M-1 1L1 -1M6 8L8 6"))
  return context.createPattern(tile.canvas, "repeat")
}

export class Pane {
  constructor({ terrain, viewport, colours, stations = NO_STATIONS, muted, land }) {
    Object.assign(this, { terrain, viewport, colours, stations, muted, land })
    this.values = new Float32Array(terrain.cells).fill(NaN)
    this.image = new ImageData(terrain.columns, terrain.rows)
    this.surface = canvasOf(terrain.columns, terrain.rows)
    this.overlay = canvasOf(1, 1)
    this.canvas = h("canvas", { role: "img" })
    this.readings = this.fills = []
    this.pins = []
    this.stale = true
  }

  /** Colour the cells anew from `values`. */
  colour(level) {
    this.colours.paint(this.image, this.values, this.terrain.source)
    this.surface.getContext("2d").putImageData(this.image, 0, 0)
    this.line = level == null ? null : contour(this.terrain, this.values, level)
  }

  get smooth() {
    return this.terrain.cell * this.viewport.scale <= SMOOTH_UP_TO_PIXELS
  }

  draw(tiles) {
    const { terrain, viewport } = this
    if (this.stale) this.drawOverlay(tiles)
    const context = prepare(this.canvas, viewport.width, viewport.height)
    if (this.land && terrain.cover) {
      context.imageSmoothingEnabled = viewport.rectangle(terrain.cover.bounds)[2] < 1.5 * terrain.cover.columns
      context.drawImage(terrain.cover.full, ...viewport.rectangle(terrain.cover.bounds))
    } else if (!this.land) {
      context.imageSmoothingEnabled = this.smooth
      context.drawImage(this.surface, ...viewport.rectangle(terrain.bounds))
    }
    if (this.line) {
      const line = viewport.project(this.line)
      stroke(context, "#fff", 2.6, line)
      stroke(context, INK, 1.1, line)
    }
    context.drawImage(this.overlay, 0, 0, viewport.width, viewport.height)
    const { x, y, types } = this.stations
    const radius = Math.min(Math.max(Math.min(viewport.width, viewport.height) * viewport.zoom / Math.sqrt(x.length) / 13, 2.5), 6)
    for (let n = 0; n < x.length; n++) {
      const silent = !this.land && !Number.isFinite(this.readings[n])
      const fill = !this.land && Number.isFinite(this.fills[n]) ? this.colours.css(this.fills[n]) : "#fff"
      drawStation(context, viewport.toScreen(x[n], y[n]), types[n], silent ? radius * 0.55 : radius, !silent && fill)
    }
    for (const pin of this.pins) drawPin(context, viewport.toScreen(pin.x, pin.y), pin)
  }

  drawOverlay(tiles) {
    const { terrain, viewport } = this
    const { width, height } = viewport
    const context = prepare(this.overlay, width, height)
    if (this.muted && !this.land) this.drawMuted(context)
    if (tiles) tiles.draw(context, viewport, 0.22)
    const border = viewport.project(terrain.border)
    const outside = new Path2D(border)
    outside.rect(-1, -1, width + 2, height + 2)
    context.save()
    context.clip(outside, "evenodd")
    context.fillStyle = SEA
    context.fillRect(0, 0, width, height)
    if (terrain.cover) context.drawImage(terrain.cover.pale, ...viewport.rectangle(terrain.cover.bounds))
    if (tiles) tiles.draw(context, viewport, 1)
    context.restore()
    context.lineJoin = "round"
    const zones = new Path2D()
    for (const zone of terrain.zones.length > 1 ? terrain.zones : []) zones.addPath(zone.path)
    stroke(context, "#ffffff60", 2, viewport.project(zones))
    stroke(context, "#1c273359", 0.7, viewport.project(zones))
    stroke(context, "#4c5a68", 1, border)
    drawNames(context, viewport, terrain.zones, this.stations)
    drawScaleBar(context, viewport)
    this.stale = false
  }

  drawMuted(context) {
    const { terrain, viewport } = this
    if (!this.veil) {
      const image = new ImageData(terrain.columns, terrain.rows)
      terrain.source.forEach((cell, pixel) => (image.data[4 * pixel + 3] = this.muted[cell] ? 255 : 0))
      this.veil = canvasOf(terrain.columns, terrain.rows)
      this.veil.getContext("2d").putImageData(image, 0, 0)
    }
    context.save()
    context.imageSmoothingEnabled = this.smooth
    context.drawImage(this.veil, ...viewport.rectangle(terrain.bounds))
    context.globalCompositeOperation = "source-in"
    context.fillStyle = hatching(context)
    context.fillRect(0, 0, viewport.width, viewport.height)
    context.restore()
  }

  /** The position of the station nearest to a pixel, or -1 where none is within reach. */
  stationAt([left, top]) {
    let [best, least] = [-1, REACH_PIXELS]
    for (let n = 0; n < this.stations.x.length; n++) {
      const [x, y] = this.viewport.toScreen(this.stations.x[n], this.stations.y[n])
      const distance = Math.hypot(x - left, y - top)
      if (distance < least) [best, least] = [n, distance]
    }
    return best
  }

  pinAt([left, top]) {
    return this.pins.findLast((pin) => {
      const [x, y] = this.viewport.toScreen(pin.x, pin.y)
      return Math.hypot(x - left, y - PIN_HEIGHT - top) < 10
    })
  }
}
