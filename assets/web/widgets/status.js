import { fill, follow, h } from "../dom.js"

/** A job's progress, error or cancellation. Returns its element and a function that updates it. */
export function progress(send) {
  const label = h("span")
  const bar = h("progress", { "aria-label": "Progress" })
  const cancel = h("button.ak-link", { onclick: () => send("cancel") }, "Cancel")
  const running = h("div.ak-progress", { role: "status" }, label, bar, cancel)
  const element = h("div")
  const update = (job) => {
    if (job.running) {
      label.textContent = `${job.label}…`
      if (job.done == null) bar.removeAttribute("value")
      else bar.value = job.done
      if (!element.contains(running)) fill(element, running)
    } else if (job.error) {
      fill(element, h("p.ak-error", { role: "alert" }, job.error))
    } else if (job.question) {
      const start = h("button.ak-button.primary", { onclick: () => send("retry") }, "Start it")
      fill(element, h("p.ak-note.ak-question", { role: "status" }, job.question, start))
    } else {
      const retry = h("button.ak-link", { onclick: () => send("retry") }, "Start again")
      fill(element, job.cancelled && h("p.ak-note", {}, "Cancelled. ", retry))
    }
  }
  return [element, update]
}

export function status({ model }) {
  const [element, update] = progress((message) => model.send_msg(message))
  follow(model, ["status"], () => update(model.status))
  return element
}
