// The marks on a map: stations, pins, names and the scale bar.
import { ticks } from "./format.js"

export const INK = "#1c2733"
export const FONT = getComputedStyle(document.documentElement).getPropertyValue("--font") || "sans-serif"
export const PIN_HEIGHT = 19

/** A triangle for traffic, a square for industry, and else a circle. */
export function drawStation(context, [x, y], type, radius, fill) {
  context.beginPath()
  if (type === "traffic") {
    const reach = radius * 1.35
    context.moveTo(x, y - reach)
    context.lineTo(x + reach * 0.92, y + reach * 0.62)
    context.lineTo(x - reach * 0.92, y + reach * 0.62)
    context.closePath()
  } else if (type === "industrial") {
    context.rect(x - radius * 0.9, y - radius * 0.9, radius * 1.8, radius * 1.8)
  } else {
    context.arc(x, y, radius, 0, 2 * Math.PI)
  }
  context.lineJoin = "round"
  stroke(context, "#fff", 3)
  if (fill) {
    context.fillStyle = fill
    context.fill()
  }
  stroke(context, fill ? INK : "#66727f", 1.1)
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

/** Zone names that fit their zones, then station names, wherever they cover nothing. */
export function drawNames(context, viewport, zones, stations) {
  const spots = Array.from(stations.x, (x, n) => viewport.toScreen(x, stations.y[n]))
  const taken = spots.map(([x, y]) => [x - 6, y - 6, x + 6, y + 6])
  const place = (text, middles, colour) => {
    const half = context.measureText(text).width / 2
    for (const [x, y] of middles(half)) {
      const box = [x - half - 1, y - 7, x + half + 1, y + 7]
      const inside = box[0] > 0 && box[1] > 0 && box[2] < viewport.width && box[3] < viewport.height
      if (!inside || taken.some((other) => box[0] < other[2] && box[2] > other[0] && box[1] < other[3] && box[3] > other[1])) continue
      taken.push([box[0] - 6, box[1] - 3, box[2] + 6, box[3] + 3])
      return haloed(context, text, x, y, colour)
    }
  }
  Object.assign(context, { textAlign: "center", textBaseline: "middle", font: `600 11px ${FONT}` })
  for (const zone of zones.length > 1 ? zones : []) {
    const [x, y] = viewport.toScreen(...zone.middle)
    const fits = (half) => 1.6 * half < zone.width * viewport.scale
    place(zone.name, (half) => (fits(half) ? [0, -14, 14].map((down) => [x, y + down]) : []), "#3a4754")
  }
  context.font = `11px ${FONT}`
  const roomy = viewport.zoom >= 1.8 || (zones.length <= 1 && viewport.width > 500)
  spots.forEach(([x, y], n) => {
    const named = stations.names[n] !== stations.codes[n]
    if (!(named ? roomy : viewport.zoom >= 2.5)) return
    const name = viewport.zoom >= 2.5 ? stations.names[n].slice(0, 40) : stations.names[n].split(/[/,(]/)[0].trim().slice(0, 22)
    place(name, (half) => [[x + half + 9, y], [x - half - 9, y]], INK)
  })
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
