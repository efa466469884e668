// What stays put under an animation: the outline, the zones, the backdrop and the land cover.
import { canvasOf, indexIn } from "./cells.js"
import { Colours } from "./colours.js"
import { pathOf } from "./ground.js"

/** The last study's backdrop, which all of its maps share. */
let ground = {}

/** A picture whose edges melt into what is below it. */
function faded(canvas) {
  const context = Object.assign(canvas.getContext("2d"), { globalCompositeOperation: "destination-in" })
  for (const end of [[canvas.width, 0], [0, canvas.height]]) {
    context.fillStyle = context.createLinearGradient(0, 0, ...end)
    for (const at of [0, 0.07, 0.93, 1]) context.fillStyle.addColorStop(at, at % 1 ? "#000" : "#0000")
    context.fillRect(0, 0, canvas.width, canvas.height)
  }
  return canvas
}

/** Coordinates are metres from `origin`, which keeps them exact in a canvas's 32-bit paths. */
export class Terrain {
  /** The names and roads of the view. */
  labels = []
  roads = {}

  constructor(message) {
    Object.assign(this, message)
    this.border = pathOf(this.outline)
    this.zones = this.zones.map((zone) => ({ ...zone, path: pathOf(zone.rings) }))
    this.zoneEdges = new Path2D()
    for (const zone of this.zones) this.zoneEdges.addPath(zone.path)
    this.probe = canvasOf(1, 1).getContext("2d")
    if (ground.key !== this.key) ground = { key: this.key }
    this.ground = ground
  }

  get cover() {
    return this.ground.cover
  }

  /** Take in the backdrop, or a view's names and roads. */
  receive({ type, key, shapes, cover, roads, labels }) {
    const paths = (lines) => Object.fromEntries(Object.entries(lines).map(([kind, points]) => [kind, pathOf(points)]))
    if (key !== this.key) return
    if (type === "view") Object.assign(this, { labels, roads: paths(roads) })
    else if (!this.ground.shapes) Object.assign(this.ground, { shapes: paths(shapes), cover: cover && this.pictured(cover) })
  }

  pictured({ groups, scale, ...raster }) {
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
    return { ...raster, groups, scale, full: picture(scale.palette), pale: faded(picture(this.style.cover)) }
  }

  coverAt(x, y) {
    return this.cover?.scale.classes[this.cover.groups[indexIn(this.cover, x, y)]]
  }

  zoneAt(x, y) {
    return this.zones.find((zone) => this.probe.isPointInPath(zone.path, x, y, "evenodd"))?.name
  }

  /** Among the towns that the view names. */
  townNear(x, y) {
    const away = ([, , east, north]) => Math.hypot(east - x, north - y)
    const [nearest] = this.labels.filter(([, kind]) => kind === "city" || kind === "town").sort((a, b) => away(a) - away(b))
    return nearest && away(nearest) < 25_000 ? `Near ${nearest[0]}` : undefined
  }

  /** Longitude and latitude, between the points of a lattice that the server projected. */
  lonLat(x, y) {
    const [west, south, east, north] = this.extent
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
