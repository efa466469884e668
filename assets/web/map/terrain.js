// What stays put under an animation: the cells, the borders and the land cover.
import { Colours } from "./colours.js"

export function canvasOf(width, height) {
  return Object.assign(document.createElement("canvas"), { width, height })
}

function pathOf(rings) {
  const path = new Path2D()
  for (const ring of rings) {
    for (let at = 0; at < ring.length; at += 2) path[at ? "lineTo" : "moveTo"](ring[at], ring[at + 1])
    path.closePath()
  }
  return path
}

/** Row and column of a point in a north-up raster, as one index; -1 outside. */
function indexIn({ bounds: [west, south, east, north], rows, columns }, x, y) {
  const column = Math.floor(((x - west) / (east - west)) * columns)
  const row = Math.floor(((north - y) / (north - south)) * rows)
  return row >= 0 && row < rows && column >= 0 && column < columns ? row * columns + column : -1
}

/** Coordinates are metres from `origin`, which keeps them exact in a canvas's 32-bit paths. */
export class Terrain {
  constructor(message) {
    Object.assign(this, message)
    this.border = pathOf(this.outline)
    this.zones = this.zones.map((zone) => ({ ...zone, path: pathOf(zone.rings) }))
    this.cells = 0
    this.cellOf = Int32Array.from(this.mask, (mapped) => (mapped ? this.cells++ : -1))
    this.source = this.bleed()
    this.probe = canvasOf(1, 1).getContext("2d")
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

  setCover({ groups, scale, ...raster }) {
    const source = Int32Array.from({ length: 256 }, (_, group) => (group < scale.classes.length ? group : -1))
    const picture = (palette) => {
      const canvas = canvasOf(raster.columns, raster.rows)
      const image = new ImageData(raster.columns, raster.rows)
      const { pixels } = new Colours({ ...scale, palette })
      const out = new Uint32Array(image.data.buffer)
      for (let pixel = 0; pixel < out.length; pixel++) out[pixel] = pixels[source[groups[pixel]]] ?? 0
      canvas.getContext("2d").putImageData(image, 0, 0)
      return canvas
    }
    this.cover = { ...raster, groups, scale, full: picture(scale.palette), pale: picture(raster.backdrop) }
  }

  /** The mapped cell under a point, or -1. */
  cellAt(x, y) {
    return this.cellOf[indexIn(this, x, y)] ?? -1
  }

  coverAt(x, y) {
    return this.cover?.scale.classes[this.cover.groups[indexIn(this.cover, x, y)]]
  }

  zoneAt(x, y) {
    return this.zones.find((zone) => this.probe.isPointInPath(zone.path, x, y, "evenodd"))?.name
  }

  /** Longitude and latitude, between the points of a lattice that the server projected. */
  lonLat(x, y) {
    const [west, south, east, north] = this.bounds
    const size = Math.sqrt(this.lattice.length / 2)
    const [u, v] = [(x - west) / (east - west), (y - south) / (north - south)].map((share) => share * (size - 1))
    const [i, j] = [u, v].map((at) => Math.min(Math.max(Math.floor(at), 0), size - 2))
    return [0, 1].map((axis) => {
      const at = (di, dj) => this.lattice[2 * ((j + dj) * size + i + di) + axis]
      const along = (dj) => at(0, dj) + (at(1, dj) - at(0, dj)) * (u - i)
      return along(0) + (along(1) - along(0)) * (v - j)
    })
  }
}
