import { fill, follow, h } from "../dom.js"
import { styles } from "./styles.js"

function row(file, model) {
  const { path } = file
  const send = (action, value = null) => model.send_msg({ action, path, value })
  const link = (text, action, extra) =>
    h("button.ak-link", { id: `${action}:${path}`, "aria-label": `${text}: ${path}`, onclick: () => send(action), ...extra }, text)
  const role = h(
    "select.ak-input",
    { id: `role:${path}`, "aria-label": `Taken for: ${path}`, onchange: ({ target }) => send("role", target.value) },
    Object.entries(model.roles).map(([value, text]) => h("option", { value, selected: value === file.role }, text)),
  )
  const chosen = path === model.chosen
  return h(
    chosen ? "tr.chosen" : "tr",
    {},
    h("td.path", {}, path),
    h("td.role", {}, role),
    h(
      "td",
      {},
      h("p.ak-body", {}, file.found),
      file.settings && h("p.ak-small", {}, file.settings),
      file.problem && h(file.role === "ignore" ? "p.ak-small" : "p.ak-error", {}, file.problem),
    ),
    h("td.actions", {}, file.adjustable && link("Settings", "choose", { "aria-expanded": String(chosen) })),
    h("td.actions", {}, file.remove && link(file.remove, "remove")),
  )
}

export function fileList({ model }) {
  const body = h("tbody")
  const heads = ["File", "Taken for", "What it holds"].map((text) => h("th", { scope: "col" }, text))
  const table = h("table", {}, h("thead", {}, h("tr", {}, heads, h("td", { colspan: 2 }))), body)
  follow(model, ["files", "chosen"], () => {
    const focused = body.getRootNode().activeElement?.id
    fill(body, model.files.map((file) => row(file, model)))
    if (focused) body.getRootNode().getElementById(focused)?.focus()
  })
  return h("div", {}, styles(), h("div.ak-table.ak-files", { role: "group", tabindex: 0, "aria-label": "Files" }, table))
}
