import { fill, follow, h } from "../dom.js"
import { save } from "./download.js"
import { progress } from "./status.js"

const CUT = "A download holds part of a long period, from the time on screen. The command “airkrige map” writes all of it."

export function downloadMenu({ model }) {
  const send = (message) => model.send_msg(message)
  const [status, update] = progress(send)
  const list = h("div")
  const menu = h("div.menu", { id: "downloads", hidden: true }, list, status)
  const button = h(
    "button.ak-button.opener",
    { "aria-controls": "downloads", "aria-expanded": "false", onclick: () => show(menu.hidden) },
    "Download",
  )
  const element = h("div.downloads", {}, button, menu)

  function show(open) {
    menu.hidden = !open
    button.ariaExpanded = String(open)
    // The file is to hold the frame on screen, so that frame has to stand still.
    if (open) document.dispatchEvent(new Event("airkrige:pause"))
  }

  follow(model, ["items"], () => {
    button.disabled = !model.items.length
    const item = ({ suffix, label, hint, disabled }) =>
      h("button.item", { disabled, onclick: () => send(suffix) }, label, h("span.ak-small", {}, hint))
    fill(list, model.items.map(item), model.items.some(({ cut }) => cut) && h("p.ak-small", {}, CUT))
  })
  follow(model, ["status"], () => {
    update(model.status)
    button.classList.toggle("busy", !!model.status.running)
    if (model.status.error) menu.hidden = false
  })
  model.on("msg:custom", (file) => {
    save(file)
    show(false)
  })
  element.addEventListener("keydown", (event) => {
    event.stopPropagation()
    if (event.key !== "Escape") return
    show(false)
    button.focus()
  })
  document.addEventListener("pointerdown", (event) => event.composedPath().includes(element) || show(false))
  return element
}
