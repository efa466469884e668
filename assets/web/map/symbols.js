// The marks on a map: stations, listed sites, pins and the scale bar.
import { ticks } from "./format.js"

export const INK = "#1c2733"
export const FONT = getComputedStyle(document.documentElement).getPropertyValue("--font") || "sans-serif"
export const PIN_HEIGHT = 19

export const DIAMOND = [[0, 1.3], [1.05, 0], [0, -1.3], [-1.05, 0]]

/** `corners` are a symbol's outline at a radius of 1, with y upwards. */
export function drawStation(context, [x, y], corners, radius, fill) {
  context.beginPath()
  if (corners.length > 8) context.arc(x, y, radius, 0, 2 * Math.PI)
  else for (const [right, up] of corners) context.lineTo(x + right * radius, y - up * radius)
  context.closePath()
  context.lineJoin = "round"
  stroke(context, "#fff", 3)
  if (fill) {
    context.fillStyle = fill
    context.fill()
  }
  stroke(context, fill ? INK : "#66727f", 1.1)
}

/** Draw a path as one of the style's lines. */
export function strokeAs(context, strokes, path) {
  for (const { colour, width, dash } of strokes) {
    context.setLineDash(dash)
    stroke(context, colour, width, path)
  }
  context.setLineDash([])
}

export function stroke(context, colour, width, path) {
  context.strokeStyle = colour
  context.lineWidth = width
  if (path) context.stroke(path)
  else context.stroke()
}

export function drawPin(context, [x, y], { letter, colour }) {
  context.beginPath()
  context.arc(x, y - PIN_HEIGHT, 10, 0.82 * Math.PI, 0.18 * Math.PI)
  context.lineTo(x, y)
  context.closePath()
  stroke(context, "#fff", 3.5)
  context.fillStyle = colour
  context.fill()
  Object.assign(context, { fillStyle: "#fff", font: `700 12px ${FONT}`, textAlign: "center", textBaseline: "middle" })
  context.fillText(letter, x, y - PIN_HEIGHT + 0.5)
}

function haloed(context, text, x, y, colour) {
  context.lineJoin = "round"
  Object.assign(context, { strokeStyle: "#ffffffd0", lineWidth: 3, fillStyle: colour })
  context.strokeText(text, x, y)
  context.fillText(text, x, y)
}

export function drawScaleBar(context, viewport) {
  const metres = ticks(0, 110 / viewport.scale, 2.5)[1]
  const [left, bottom, length] = [14, viewport.height - 12, metres * viewport.scale]
  const bar = new Path2D(`M${left} ${bottom - 5}v5h${length}v-5`)
  stroke(context, "#ffffffd0", 3.5, bar)
  stroke(context, INK, 1.2, bar)
  Object.assign(context, { textAlign: "left", textBaseline: "alphabetic", font: `11px ${FONT}` })
  haloed(context, metres >= 1000 ? `${metres / 1000} km` : `${metres} m`, left + length + 6, bottom + 1, INK)
}
