import { h } from "../dom.js"
import { formatTick, ticks } from "./format.js"
import { icon } from "./player.js"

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

/** What the marks on the map mean, in the shapes that it draws them in. */
export function key(entries, style) {
  const symbol = (name) => {
    const corners = style.stations[name === "silent" ? "background" : name]
    if (!corners) return h(`i.${name}`, { style: name === "unknown" ? { background: style.areas.unknown } : {} })
    const radius = name === "silent" ? 2.8 : 5
    return h(`i.station.${name}`, {}, icon(`M${corners.map(([x, y]) => `${8 + x * radius} ${8.5 - y * radius}`).join("L")}z`))
  }
  return h("ul.key", {}, entries.map((entry) => h("li", { title: entry.help }, symbol(entry.symbol), entry.text)))
}
