// Writes the names that the server found for a view wherever they cover nothing.
// The rule is that of `placed` in dashboard/reports/cartography/labels.py.
import { FONT, INK, stroke, strokeAs } from "./symbols.js"

const EDGE = 3
/** A city's own stations crowd it, and its name goes around them. Beyond `LED`, a line leads to it. */
const [FAR, LED] = [[15, 21, 28, 37, 48], 14]
/** Small boxes that stand for such a line. */
const BEADS = 9
/** The gap that takes a name past a station on the town's own spot. */
const PAST = 11

/** Left, top, right and bottom, in pixels. @typedef {number[]} Box */

/** @param {Box[]} some @param {Box[]} others */
function overlap(some, others) {
  return some.some((a) => others.some((b) => a[0] < b[2] && a[2] > b[0] && a[1] < b[3] && a[3] > b[1]))
}

/**
 * Slanted text takes a row of squares.
 * @param {number} x @param {number} y @param {number} half @param {number} high @param {number} turn
 */
function boxesOf(x, y, half, high, turn) {
  if (!turn) return [[x - half, y - high, x + half, y + high]]
  const count = Math.max(Math.ceil((2 * half) / high), 2)
  return Array.from({ length: count }, (_, n) => {
    const along = (half - high / 2) * ((2 * n) / (count - 1) - 1)
    const [left, top] = [x + along * Math.cos(turn), y + along * Math.sin(turn)]
    return [left - high, top - high, left + high, top + high]
  })
}

/** Where a name may stand, as right and up from its point. @param {number} half @param {number} high @param {number} gap @param {number} turn @param {number} side */
function spotsOf(half, high, gap, turn, side) {
  if (!gap) return turn ? [[0, 0]] : [[0, 0], [0, 7], [0, -7]]
  const [x, y] = [side * (half + gap), high + gap]
  return [[x, 0], [-x, 0], [0, y], [0, -y], [x, high], [x, -high], [-x, high], [-x, -high]]
}

/** The middles of a text whose nearest edge or corner is so far from its point. @param {number} half @param {number} high @param {number} far */
function ring(half, high, far) {
  const ways = Array.from({ length: 16 }, (_, n) => [Math.cos((n * Math.PI) / 8), Math.sin((n * Math.PI) / 8)])
  return ways.map(([x, y]) => [far * x + half * Math.sign(Math.round(1000 * x)), far * y + high * Math.sign(Math.round(1000 * y))])
}

/**
 * Returns what it wrote.
 * @param {CanvasRenderingContext2D} context @param {import("./types.js").Viewport} viewport
 * @param {import("./types.js").Terrain} terrain @param {Box[]} marks Boxes to keep clear.
 * @param {Box[]} covered Those of them that would hide a town's dot.
 */
export function drawLabels(context, viewport, { labels, style }, marks, covered) {
  /** @type {{text: string, x: number, y: number, boxes: Box[]}[]} */
  const written = []
  /** @type {Box[]} */
  const names = []
  /** @param {Box} box */
  const inFrame = (box) => box[0] > EDGE && box[1] > EDGE && box[2] < viewport.width - EDGE && box[3] < viewport.height - EDGE
  Object.assign(context, { textAlign: "center", textBaseline: "middle", lineJoin: "round" })
  for (const [rank, [text, kind, east, north, angle]] of labels.entries()) {
    const [x, y] = viewport.toScreen(east, north)
    const { size, colour, bold, room, beside, dot } = style.labels[kind]
    if (written.some((other) => other.text === text && Math.hypot(other.x - x, other.y - y) < style.repeat)) continue
    const point = dot ? [[x - 3, y - 3, x + 3, y + 3]] : []
    if (overlap(point, [...names, ...covered]) || !point.every(inFrame)) continue
    context.font = `${bold ? 600 : 400} ${size}px ${FONT}`
    const [half, high, turn] = [context.measureText(text).width / 2, size / 2 + 1, (-angle * Math.PI) / 180]
    const rings = kind === "city" && rank < style.leaders ? FAR : FAR.slice(0, beside && bold ? 1 : 0)
    // Outwards first, or a neighbour's name would lie across the mapped area.
    const near = (beside ? [beside, PAST] : [0]).flatMap((gap) => spotsOf(half, high, gap, turn, x > viewport.width / 2 ? 1 : -1))
    for (const [right, up] of [...near, ...rings.flatMap((far) => ring(half, high, far))]) {
      const boxes = boxesOf(x + right, y - up, half, high, turn)
      const roomy = boxes.map((box) => [box[0] - room, box[1] - room / 2, box[2] + room, box[3] + room / 2])
      if (!boxes.every(inFrame) || overlap(boxes, marks) || overlap(roomy, names)) continue
      const [across, down] = [right - Math.min(Math.max(right, -half), half), Math.min(Math.max(up, -high), high) - up]
      const led = Math.hypot(across, down) > LED
      // A line that ran under another name would leave its own name adrift.
      const line = Array.from({ length: led ? BEADS : 0 }, (_, n) => boxesOf(x + (across * n) / (BEADS - 1), y + (down * n) / (BEADS - 1), 1, 1, 0)[0])
      if (overlap(line, names)) continue
      names.push(...boxes, ...line, ...point)
      written.push({ text, x, y, boxes })
      if (led) strokeAs(context, style.leader, new Path2D(`M${x} ${y}l${across} ${down}`))
      context.save()
      context.translate(x + right, y - up)
      context.rotate(turn)
      Object.assign(context, { strokeStyle: style.halo.colour, lineWidth: style.halo.width, fillStyle: colour })
      context.strokeText(text, 0, 0)
      context.fillText(text, 0, 0)
      context.restore()
      if (dot) {
        context.beginPath()
        context.arc(x, y, 2, 0, 2 * Math.PI)
        stroke(context, "#fff", 1.8)
        context.fillStyle = INK
        context.fill()
      }
      break
    }
  }
  return written
}
