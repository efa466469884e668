import { follow, h } from "../dom.js"
import { progress } from "./status.js"

/** A button that sends one small file. @param {{model: any}} view */
export function upload({ model }) {
  const file = h("input", { type: "file", hidden: true, "aria-label": model.label })
  file.onchange = () => {
    const [chosen] = file.files
    const reader = new FileReader()
    reader.onload = () => model.send_msg({ name: chosen.name, content: String(reader.result).split("base64,")[1] ?? "" })
    // One byte past the limit is enough for the server to refuse it.
    if (chosen) reader.readAsDataURL(chosen.slice(0, model.largest + 1))
    file.value = ""
  }
  const [status, show] = progress((/** @type {string} */ message) => model.send_msg(message))
  follow(model, ["status"], () => show(model.status))
  return h("div.ak-download", {}, h("button.ak-button", { title: model.help, onclick: () => file.click() }, model.label), file, status)
}
