// All that is drawn around and over a map's values, from the description that print uses too.
import { canvasOf, contextOf } from "./cells.js"
import { strokeAs } from "./symbols.js"

/** @typedef {import("./types.js").Viewport} Viewport */
/** @typedef {import("./types.js").Terrain} Terrain */

const AREAS = ["land", "lake", "island"]

/** Lines as x and y in turn, with NaN between one and the next. @param {Float32Array} points */
export function pathOf(points) {
  const path = new Path2D()
  for (let at = 2; at < points.length; at += 2) {
    if (Number.isNaN(points[at])) continue
    if (Number.isNaN(points[at - 2])) path.moveTo(points[at], points[at + 1])
    else path.lineTo(points[at], points[at + 1])
  }
  return path
}

/**
 * Fill the opaque part of the context, which must be clear but for that.
 * @param {CanvasRenderingContext2D} context @param {Viewport} viewport @param {string | CanvasPattern} paint
 */
export function tint(context, viewport, paint) {
  context.save()
  context.globalCompositeOperation = "source-in"
  context.fillStyle = paint
  context.fillRect(0, 0, viewport.width, viewport.height)
  context.restore()
}

/**
 * Lines over the muted cells, a dark one beside a light one. Between them a cell keeps its colour.
 * @param {CanvasRenderingContext2D} context @param {Viewport} viewport
 * @param {import("./types.js").Style} style @param {import("./cells.js").Raster[]} rasters
 */
export function drawHatch(context, viewport, { hatch }, rasters) {
  if (!rasters.some(({ hatched }) => hatched)) return
  for (const { cells, hatched } of rasters) {
    context.clearRect(...viewport.rectangle(cells.bounds))
    if (hatched) cells.lay(context, viewport, hatched)
  }
  const ratio = window.devicePixelRatio || 1
  const [side, wide] = [Math.round(hatch.spacing * ratio), Math.round(ratio)]
  const tile = contextOf(canvasOf(side, side))
  for (let across = 0; across < 2 * wide; across++) {
    tile.fillStyle = across < wide ? hatch.dark : hatch.light
    for (let down = 0; down < side; down++) tile.fillRect((side + across - down) % side, down, 1, 1)
  }
  const pattern = /** @type {CanvasPattern} */ (context.createPattern(tile.canvas, "repeat"))
  pattern.setTransform(new DOMMatrix().scale(1 / ratio))
  tint(context, viewport, pattern)
}

/**
 * Sea, land and land cover, everywhere but within the outline.
 * @param {CanvasRenderingContext2D} context @param {Viewport} viewport @param {Terrain} terrain
 * @param {import("./tiles.js").Tiles} [tiles]
 */
export function drawSurroundings(context, viewport, { style, border, ground, cover }, tiles) {
  const outside = viewport.project(border)
  outside.rect(-1, -1, viewport.width + 2, viewport.height + 2)
  context.save()
  context.clip(outside, "evenodd")
  context.fillStyle = style.areas[ground.shapes?.land ? "sea" : "land"]
  context.fillRect(0, 0, viewport.width, viewport.height)
  for (const kind of AREAS) {
    context.fillStyle = style.areas[kind]
    if (ground.shapes?.[kind]) context.fill(viewport.project(ground.shapes[kind]))
  }
  context.imageSmoothingEnabled = true
  if (cover) context.drawImage(cover.pale, ...viewport.rectangle(cover.bounds))
  tiles?.draw(context, viewport, 1)
  context.restore()
}

/**
 * Rivers and borders, and above them the study's own roads, zones and outline.
 * @param {CanvasRenderingContext2D} context @param {Viewport} viewport @param {Terrain} terrain
 */
export function drawLines(context, viewport, { style, ground, roads, zoneEdges, border }) {
  const atlas = 1 / viewport.scale >= style.atlas_from ? ground.shapes : {}
  /** @type {Record<string, Path2D | undefined>} */
  const paths = { ...atlas, ...roads, zone: zoneEdges, outline: border }
  context.lineJoin = "round"
  for (const [kind, strokes] of Object.entries(style.lines)) {
    if (paths[kind]) strokeAs(context, strokes, viewport.project(paths[kind]))
  }
}
