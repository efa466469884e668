// The search box. The server finds places as the user types, and the map goes to the chosen one.
import { fill, h } from "../dom.js"

/** @typedef {{name: string, kind: string, about: string}} Place */
/** @typedef {{text: string, places: Place[], reason: string}} Answer */

const PAUSE_MS = 120

/** @param {{model: {send_msg: (text: string) => void, on: (event: string, handle: (answer: Answer) => void) => void}}} view */
export function search({ model }) {
  const input = h("input.ak-input", {
    type: "search",
    role: "combobox",
    placeholder: "Find a place",
    title: "A town, zone, street or station, or a latitude and a longitude",
    autocomplete: "off",
    spellcheck: "false",
    "aria-label": "Find a place",
    "aria-autocomplete": "list",
    "aria-controls": "places",
    "aria-expanded": "false",
  })
  const list = h("ul.found", { id: "places", role: "listbox", "aria-label": "Places", hidden: true })
  const reason = h("p.found", { role: "alert", hidden: true })
  /** @type {Answer | null} */
  let answer = null
  let [active, entered, timer] = [0, false, 0]

  /** @param {Answer | null} shown */
  function show(shown) {
    answer = shown
    const places = shown?.places ?? []
    const options = places.map((place, n) =>
      h("li", { id: `place-${n}`, role: "option", "aria-selected": String(n === active), onclick: () => choose(place) }, h("b", {}, place.name || "This place"), h("small", {}, place.about)),
    )
    fill(list, options)
    list.hidden = !places.length
    Object.assign(reason, { hidden: !shown || places.length > 0, textContent: shown?.reason ?? "" })
    input.ariaExpanded = String(!list.hidden)
    if (places.length) input.setAttribute("aria-activedescendant", `place-${active}`)
    else input.removeAttribute("aria-activedescendant")
  }

  /** @param {Place} place */
  function choose(place) {
    document.dispatchEvent(new CustomEvent("airkrige:go", { detail: place }))
    input.value = ""
    input.blur()
    show(null)
  }

  function ask() {
    clearTimeout(timer)
    if (input.value.trim()) model.send_msg(input.value)
    else show(null)
  }

  input.oninput = () => {
    entered = false
    clearTimeout(timer)
    timer = setTimeout(ask, PAUSE_MS)
  }
  input.onfocus = ask
  input.onblur = () => show(null)
  // The field keeps the focus, or the list would close before the click.
  list.onmousedown = (/** @type {Event} */ event) => event.preventDefault()
  input.onkeydown = (/** @type {KeyboardEvent} */ event) => {
    const places = answer && answer.text === input.value ? answer.places : []
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key]
    if (event.key === "Escape") show(null)
    else if (event.key === "Enter" && places.length) choose(places[active])
    else if (event.key === "Enter") {
      entered = true
      ask()
    } else if (move && places.length) {
      event.preventDefault()
      active = (active + move + places.length) % places.length
      show(answer)
    }
  }
  model.on("msg:custom", (found) => {
    if (found.text !== input.value) return
    active = 0
    if (entered && found.places.length) choose(found.places[0])
    else if (entered || input.matches(":focus")) show(found)
    entered = false
  })
  return h("div.search", { role: "search" }, input, list, reason)
}
