// The rows above and below the map.
import { fill, follow, h } from "../dom.js"

export function layers({ model }) {
  const element = h("div.layers", { role: "group", "aria-label": model.label ?? "Layer" })
  follow(model, ["options", "shown"], () => {
    if (!element.children.length) fill(element, model.options.map(([, label]) => h("button", {}, label)))
    model.options.forEach(([key, , reason], n) =>
      Object.assign(element.children[n], {
        ariaPressed: key === model.shown,
        ariaDisabled: !!reason,
        title: reason ?? "",
        onclick: () => reason || model.send_msg(key),
      }),
    )
  })
  return element
}

export function footer({ model }) {
  const [line, summary, list] = [h("p"), h("summary"), h("ul", { tabindex: 0 })]
  const notes = h("details", {}, summary, list)
  const offer = h("button.ak-link", { onclick: () => model.send_msg("validate") })
  follow(model, ["facts", "error", "offer", "wait", "notes"], () => {
    offer.textContent = `Work out the typical error (${model.wait}).`
    fill(line, model.facts, " ", model.offer ? offer : h("b", {}, model.error))
    notes.hidden = !model.notes.length
    summary.textContent = `${model.notes.length} note${model.notes.length > 1 ? "s" : ""} on this map`
    fill(list, model.notes.map((note) => h("li", {}, note)))
  })
  return h("div.footer", {}, line, notes)
}
