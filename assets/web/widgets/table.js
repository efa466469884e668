import { fill, follow, h } from "../dom.js"

const collator = new Intl.Collator(undefined, { numeric: true })
const TIGHTER = ["snug", "wrapped", "tight", "broken"]

/** Gaps sort last in either direction. */
function compare(a, b, sign) {
  if (a == null || b == null) return (a == null) - (b == null)
  return sign * (typeof a === "number" ? a - b : collator.compare(a, b))
}

/** A cell's text. A short phrase comes with no-break spaces; a path-like name may break at its slashes. */
function wording(text) {
  const parts = text.replaceAll("\u00a0", " ").split(/(?<=\p{L}{2}\/)|(\p{L}{14,})/u).filter(Boolean)
  return parts.flatMap((part) => (/^\p{L}{14,}$/u.test(part) ? h("span.long", {}, part) : part.endsWith("/") ? [part, h("wbr")] : part))
}

/** Tighten a table by steps, which components.css defines, until it needs no sideways scroll. */
function fitting(element) {
  let width = 0
  const fit = () => {
    element.classList.remove(...TIGHTER)
    for (const step of TIGHTER) if (element.scrollWidth > element.clientWidth) element.classList.add(step)
  }
  new ResizeObserver(() => width !== (width = element.offsetWidth) && requestAnimationFrame(fit)).observe(element)
  return element
}

/** A cell is a pair: its text, and the value to sort by. */
export function sortable({ columns, rows, caption, marked = [] }) {
  const body = h("tbody")
  const kind = (column) => (columns[column]?.numeric ? ".numeric" : "")
  const lines = rows.map((cells, row) => ({
    cells,
    element: h(
      marked.includes(row) ? "tr.marked" : "tr",
      {},
      cells.map(([text], column) => h(`td${kind(column)}${text.includes("\u00a0") ? ".whole" : ""}`, {}, wording(text))),
    ),
  }))
  const show = () => fill(body, lines.map((line) => line.element))
  const sort = (column) => {
    const sign = heads[column].ariaSort === "ascending" ? -1 : 1
    for (const head of heads) head.ariaSort = null
    heads[column].ariaSort = sign > 0 ? "ascending" : "descending"
    lines.sort((a, b) => compare(a.cells[column][1], b.cells[column][1], sign))
    show()
  }
  const heads = columns.map(({ name }, column) =>
    h(`th${kind(column)}`, { scope: "col" }, name && h("button", { onclick: () => sort(column) }, name)),
  )
  show()
  const grid = h("table", {}, h("thead", {}, h("tr", {}, heads)), body)
  return fitting(h("div.ak-table", { role: "group", tabindex: 0, "aria-label": caption }, grid))
}

export function table({ model, el }) {
  follow(model, ["columns", "rows", "marked", "caption"], () => {
    el.style.maxHeight = "inherit"
    fill(el, model.columns.length > 0 && sortable(model))
  })
}
