// A list of sites beside the map. The server sorts it, and sends more rows as they are asked for.
import { fill, follow, h } from "../dom.js"
import { progress } from "../widgets/status.js"

const TYPING_PAUSE_MS = 250

/** @typedef {{x: number, y: number, name: string, cells: [string, string?][]}} Row */
/** @typedef {{name: string, numeric: boolean}} Column */

/** Centre the map on a site, and pin it. @param {Row} row */
function go({ x, y, name }) {
  document.dispatchEvent(new CustomEvent("airkrige:go", { detail: { x, y, name, kind: "site", inside: true } }))
}

/** @param {{model: any}} view */
export function siteTable({ model }) {
  /** @type {(message: unknown) => void} */
  const send = (message) => model.send_msg(message)
  const [heading, notes, heads, body] = [h("h2"), h("p.ak-small", { tabindex: 0 }), h("tr"), h("tbody")]
  const [status, showStatus] = progress(send)
  const more = h("button.ak-link.more", { onclick: () => send("more") })
  const scroller = h("div.ak-table", { role: "group", tabindex: 0, "aria-label": "Ranked sites" }, h("table", {}, h("thead", {}, heads), body), more)
  let timer = 0
  const oninput = () => {
    clearTimeout(timer)
    timer = setTimeout(() => send({ filter: filter.value }), TYPING_PAUSE_MS)
  }
  const filter = h("input.ak-input", { type: "search", placeholder: "Find in the list", "aria-label": "Find in the list", oninput })
  const close = h("button.ak-link", { onclick: () => ((filter.value = ""), send("close")), "aria-label": "Close the list" }, "Close")
  /** @type {(column: number) => string} */
  const kind = (column) => (model.columns[column]?.numeric ? ".numeric" : "")

  /** @param {Row} row */
  function line(row) {
    const cells = row.cells.map(([text, colour], column) =>
      h(
        `td${kind(column)}`,
        {},
        colour && h("i", { style: { background: colour } }),
        column === 1 ? h("button.ak-link", { title: "Show it on the map, with its curve", onclick: () => go(row) }, text) : text,
      ),
    )
    return h("tr", {}, cells)
  }

  function markOrder() {
    const [by, descending] = model.order
    for (const [at, head] of [...heads.children].entries()) head.ariaSort = at !== by ? null : descending ? "descending" : "ascending"
    scroller.scrollTop = 0
  }

  follow(model, ["columns"], () => {
    /** @type {Column[]} */
    const columns = model.columns
    fill(heads, columns.map(({ name }, at) => h(`th${kind(at)}`, { scope: "col" }, h("button", { onclick: () => send({ sort: at }) }, name))))
    scroller.hidden = filter.hidden = !columns.length
    markOrder()
  })
  model.on("order", markOrder)
  follow(model, ["rows", "matches", "columns"], () => {
    const rest = model.matches - model.rows.length
    fill(body, model.rows.map(line))
    more.hidden = rest <= 0 && model.matches > 0
    more.disabled = !model.matches
    more.textContent = model.matches ? `Show more (${rest.toLocaleString("en")} to go)` : "No site has this name"
  })
  follow(model, ["heading", "notes"], () => {
    heading.textContent = model.heading
    document.documentElement.dataset.listed = String(model.heading !== "")
    notes.textContent = model.notes
    notes.hidden = !model.notes
  })
  follow(model, ["status"], () => showStatus(model.status))
  return h("section", { "aria-label": "List of sites" }, h("div.top", {}, heading, filter, close), status, scroller, notes)
}
