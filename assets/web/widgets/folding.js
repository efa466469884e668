// Panels that fold away. Their state is on the root element, where page.css reads it.
import { h } from "../dom.js"

const { dataset } = document.documentElement

/**
 * A button that sets `data-NAME` to "open" or "folded".
 * @param {string} name @param {boolean} open How it starts.
 * @param {string} tag @param {string} label @param {unknown} content
 */
export function folder(name, open, tag, label, content) {
  const button = h(tag, { "aria-label": label, title: label, onclick: () => set(dataset[name] !== "open") }, content)
  /** @param {boolean} wanted */
  function set(wanted) {
    dataset[name] = wanted ? "open" : "folded"
    button.ariaExpanded = String(wanted)
  }
  set(open)
  return Object.assign(button, { unfold: () => set(true) })
}
