import { fill, follow, h } from "../dom.js"

export function live({ model }) {
  const element = h("div", { role: "status" })
  const action = (message, text) => [" ", h("button.ak-link", { onclick: () => model.send_msg(message) }, text)]
  follow(model, ["offer", "warning", "following"], () =>
    fill(
      element,
      model.warning && h("p.ak-warning", {}, model.warning),
      model.offer && h("p.ak-note", {}, model.offer, action("once", "Show them"), " or", action("follow", "keep following")),
      model.following && h("p.ak-note", {}, "Following new readings as they come.", action("stop", "Stop")),
    ),
  )
  return element
}
