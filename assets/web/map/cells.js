// A grid's cells, and one pane's values on them.
import { contour } from "./contour.js"
import { strokeAs } from "./symbols.js"

/** @typedef {import("./types.js").Viewport} Viewport */
/** @typedef {import("./types.js").Style} Style */
/** @typedef {{bounds: number[], rows: number, columns: number}} Lattice */

/** Cells drawn larger than this are shown as the squares they are. */
const SMOOTH_UP_TO_PIXELS = 12

/** @param {number} width @param {number} height */
export function canvasOf(width, height) {
  return Object.assign(document.createElement("canvas"), { width, height })
}

/** @param {HTMLCanvasElement} canvas */
export function contextOf(canvas) {
  return /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"))
}

/**
 * Row and column of a point in a north-up raster, as one index; -1 outside.
 * @param {Lattice} lattice @param {number} x @param {number} y
 */
export function indexIn({ bounds: [west, south, east, north], rows, columns }, x, y) {
  const column = Math.floor(((x - west) / (east - west)) * columns)
  const row = Math.floor(((north - y) / (north - south)) * rows)
  return row >= 0 && row < rows && column >= 0 && column < columns ? row * columns + column : -1
}

export class Cells {
  /** @param {Lattice & {cell: number, mask: Uint8Array}} message */
  constructor({ bounds, rows, columns, cell, mask }) {
    this.bounds = bounds
    this.rows = rows
    this.columns = columns
    this.cell = cell
    this.count = 0
    this.cellOf = Int32Array.from(mask, (mapped) => (mapped ? this.count++ : -1))
    this.source = this.bleed()
  }

  /** Give the pixels beside the map a neighbour's value, so that smoothing does not fade its edge. */
  bleed() {
    const { rows, columns, cellOf } = this
    const source = cellOf.slice()
    for (let row = 0; row < rows; row++) {
      for (let column = 0; column < columns; column++) {
        const pixel = row * columns + column
        for (let r = Math.max(row - 1, 0); r <= Math.min(row + 1, rows - 1) && source[pixel] < 0; r++) {
          for (let c = Math.max(column - 1, 0); c <= Math.min(column + 1, columns - 1); c++) {
            source[pixel] = Math.max(source[pixel], cellOf[r * columns + c])
          }
        }
      }
    }
    return source
  }

  /** The mapped cell under a point, or -1. @param {number} x @param {number} y */
  at(x, y) {
    return this.cellOf[indexIn(this, x, y)] ?? -1
  }

  /** @param {number[]} bounds */
  covers(bounds) {
    return bounds.every((edge, n) => (n < 2 ? edge >= this.bounds[n] : edge <= this.bounds[n]))
  }

  /** A picture that is opaque at the flagged cells. @param {Uint8Array} flags */
  stencil(flags) {
    const [image, canvas] = [new ImageData(this.columns, this.rows), canvasOf(this.columns, this.rows)]
    this.source.forEach((cell, pixel) => (image.data[4 * pixel + 3] = flags[cell] ? 255 : 0))
    contextOf(canvas).putImageData(image, 0, 0)
    return canvas
  }

  /** Draw a picture of these cells where they lie. @param {CanvasRenderingContext2D} context @param {Viewport} viewport @param {HTMLCanvasElement} picture */
  lay(context, viewport, picture) {
    context.imageSmoothingEnabled = this.cell * viewport.scale <= SMOOTH_UP_TO_PIXELS
    context.drawImage(picture, ...viewport.rectangle(this.bounds))
  }
}

export class Raster {
  /** Whether `values` have changed since they were coloured. Only what is in sight is coloured. */
  changed = false
  /** @type {Path2D | null} */
  line = null

  /** @param {Cells} cells @param {import("./colours.js").Colours} colours @param {Uint8Array | null} muted @param {number | null} level */
  constructor(cells, colours, muted, level) {
    this.cells = cells
    this.colours = colours
    this.muted = muted
    this.level = level
    this.values = new Float32Array(cells.count).fill(NaN)
    this.hatched = muted && cells.stencil(muted)
    this.image = new ImageData(cells.columns, cells.rows)
    this.picture = canvasOf(cells.columns, cells.rows)
  }

  /** @param {CanvasRenderingContext2D} context @param {Viewport} viewport @param {Style} style */
  draw(context, viewport, style) {
    if (this.changed) {
      this.colours.paint(this.image, this.values, this.cells.source)
      contextOf(this.picture).putImageData(this.image, 0, 0)
      this.line = this.level == null ? null : contour(this.cells, this.values, this.level)
      this.changed = false
    }
    this.cells.lay(context, viewport, this.picture)
    const line = this.line && viewport.project(this.line)
    if (line) strokeAs(context, style.lines.limit, line)
  }
}
