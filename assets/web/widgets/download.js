import { follow, h } from "../dom.js"
import { progress } from "./status.js"

export function save({ name, content }) {
  const href = URL.createObjectURL(new Blob([content]))
  h("a", { href, download: name }).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}

export function download({ model }) {
  const button = h("button.ak-button", { onclick: () => model.send_msg("start") })
  const [status, update] = progress((message) => model.send_msg(message))
  follow(model, ["label", "disabled", "primary", "status"], () => {
    button.textContent = model.label
    button.disabled = model.disabled
    button.classList.toggle("primary", model.primary)
    update(model.status)
  })
  model.on("msg:custom", save)
  return h("div.ak-download", {}, button, status)
}
