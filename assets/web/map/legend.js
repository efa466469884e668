import { h } from "../dom.js"
import { formatTick, ticks } from "./format.js"

const SHAPES = { background: "●", traffic: "▲", industrial: "■" }

function at(share, className, text) {
  const element = h(`span.${className}`, {}, text)
  element.style.setProperty("--at", `${100 * share}%`)
  return element
}

function bar({ palette, low, high, mark, open }) {
  const share = (value) => (value - low) / (high - low)
  const marked = mark != null && mark >= low && mark <= high
  const values = ticks(low, high, 6).filter((value) => !marked || Math.abs(share(value) - share(mark)) > 0.09)
  const label = (value) => (low < 0 && value > 0 ? "+" : "") + formatTick(value) + (open && low >= 0 && value === high ? "+" : "")
  const element = h(
    "div.bar",
    {},
    values.map((value) => at(share(value), "tick", label(value))),
    marked && at(share(mark), "tick.mark", formatTick(mark)),
  )
  element.style.setProperty("--colours", palette.filter((_, n) => n % 15 === 0).join())
  return element
}

function swatches({ palette, classes, edges, unit }) {
  const range = (n) => (n < edges.length ? `≤ ${formatTick(edges[n])}` : `> ${formatTick(edges.at(-1))}`)
  const items = classes.map((name, n) =>
    h("li", {}, h("i", { style: { background: palette[n] } }), name, unit && h("small", {}, range(n))),
  )
  return h("ul.classes", {}, unit ? items.reverse() : items)
}

export function legend(scale) {
  return h("div.legend", {}, h("b", {}, scale.title), scale.classes.length ? swatches(scale) : bar(scale))
}

/** What the marks on the map mean. */
export function key(scene) {
  const { mark, high, classes } = scene.scale
  const types = Object.keys(SHAPES).filter((type) => scene.panes[0].stations.types.includes(type))
  const typed = types.some((type) => type !== "background")
  const stations = typed ? types.map((type) => [SHAPES[type], type[0].toUpperCase() + type.slice(1)]) : [["●", "Station"]]
  const item = (symbol, text, title) => h("li", { title }, symbol, text)
  const symbol = (shape) => h("i", { "aria-hidden": "true" }, shape)
  const land = scene.layer === "land"
  return h(
    "ul.key",
    {},
    mark != null && item(h("i.line"), `${scene.threshold_name} ${formatTick(mark)}${mark > high && !classes.length ? " ↑" : ""}`, scene.threshold_help),
    !land && scene.panes.some((pane) => pane.muted) && item(h("i.hatch"), "Weak support", "Far from any station, or unlike the places where stations stand"),
    typed && h("li.title", {}, "Stations"),
    stations.map(([shape, text]) => item(symbol(shape), text, "Filled with what it measured")),
    !land && !scene.still && item(symbol("◦"), "No reading"),
  )
}
