import { follow, h } from "../dom.js"

/** A whole HTML document, in a frame where no script runs. An edit keeps the reader's place. */
export function preview({ model }) {
  let place = 0
  const frame = h("iframe", {
    title: "Preview of the briefing",
    sandbox: "allow-same-origin",
    style: { display: "block", width: "100%", height: "100%", border: "0" },
    onload: () => frame.contentWindow.scrollTo(0, place),
  })
  follow(model, ["html"], () => {
    place = frame.contentWindow?.scrollY ?? 0
    frame.srcdoc = model.html
  })
  return frame
}
