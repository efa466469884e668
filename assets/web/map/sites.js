// The column of pinned sites.
import { fill, follow, h } from "../dom.js"
import { folder } from "../widgets/folding.js"
import { progress } from "../widgets/status.js"
import { PinCard, RankingCard, TogetherCard } from "./cards.js"
import { clock } from "./clock.js"
import { icon } from "./player.js"

const CLOSE_UP = { hourly: 168, other: 63 }
/** Past this many steps a whole period is too dense to read, and the close-up is the default. */
const DENSE = 200

/** What the cards share. */
class View {
  chosen = null
  kinds = []

  get kind() {
    const usual = this.axis?.times.length > DENSE && clock.frame != null ? "close" : "whole"
    return this.kinds.some(([kind]) => kind === this.chosen) ? this.chosen : usual
  }

  get inTime() {
    return this.kind === "whole" || this.kind === "close"
  }

  get size() {
    return this.axis.format.includes("%H") ? CLOSE_UP.hourly : CLOSE_UP.other
  }

  /** Keep the play head in sight, turning a page when it leaves. Says whether the window moved. */
  turn() {
    const [before, frame, count] = [this.window, clock.frame ?? 0, this.axis.times.length]
    if (this.kind !== "close") this.window = null
    else if (!before || frame < before.first || frame > before.last) {
      const first = Math.max(Math.min(frame - Math.floor(this.size / (before ? 7 : 2)), count - this.size), 0)
      this.window = { first, last: Math.min(first + this.size, count) - 1 }
    }
    return this.window !== before
  }

  offer(profiles) {
    this.kinds = [
      ["whole", "Whole period"],
      this.axis.times.length > this.size && ["close", "Close-up"],
      profiles.day && ["day", "Typical day"],
      profiles.week && ["week", "Typical week"],
    ].filter(Boolean)
  }
}

export function sites({ model }) {
  const send = (message) => model.send_msg(message)
  const view = new View()
  const [together, ranking] = [new TogetherCard(view), new RankingCard(view)]
  const cards = new Map()
  const curves = new Map()
  const list = h("div.list")
  const [status, showStatus] = progress(send)
  const kind = h("select.ak-input", { "aria-label": "Kind of curve", onchange: () => ((view.chosen = kind.value), draw()) })
  const tools = h("div.tools", {}, kind, h("button.ak-link", { onclick: () => send("clear") }, "Remove all"))
  const hint = h(
    "div.ak-hint",
    {},
    h("p", {}, h("b", {}, "Click the map"), " to pin a site and see its curve, with a 90% band."),
    h("p", {}, h("b", {}, "Click a station"), " to see what it measured beside what is predicted without it."),
    h("p", {}, "Space plays, and the arrow keys step."),
  )
  const fold = folder("pins", true, "button.close.fold", "Pinned sites: show or hide", icon("M5.500 2.500 11 8l-5.500 5.500-1.100-1.100L8.800 8 4.400 3.600z"))
  const large = h("dialog", { "aria-label": "Large curve", onclick: (event) => event.target === large && large.close() })
  view.enlarge = ({ element }) => {
    const [gap, done] = [h("div"), h("button.ak-button", { onclick: () => large.close() }, "Close")]
    element.replaceWith(gap)
    fill(large, h("div", {}, h("div.tools", {}, kind, done), element))
    large.onclose = () => {
      gap.replaceWith(...large.querySelectorAll(".card"))
      tools.prepend(kind)
    }
    large.showModal()
  }

  function draw() {
    hint.hidden = cards.size > 0
    tools.hidden = !cards.size
    document.documentElement.dataset.pinned = cards.size > 0
    for (const [key, card] of cards) card.curve = curves.get(key)
    if (!view.axis) return (together.element.hidden = true)
    view.risk = model.risk
    view.offer([...curves.values()].find((curve) => curve.profiles)?.profiles ?? {})
    fill(kind, view.kinds.map(([value, text]) => h("option", { value, selected: value === view.kind }, text)))
    kind.hidden = view.kinds.length < 2
    view.turn()
    together.draw([...cards.values()])
    for (const card of [...cards.values(), ranking]) card.draw()
  }

  follow(model, ["pins"], () => {
    for (const [key, card] of cards) {
      if (model.pins.some((pin) => pin.key === key)) continue
      card.remove()
      cards.delete(key)
    }
    for (const pin of model.pins) {
      if (!cards.has(pin.key)) {
        cards.set(pin.key, new PinCard(view, pin, () => send({ type: "unpin", letter: pin.letter })))
        list.prepend(cards.get(pin.key).element)
        fold.unfold()
      }
      cards.get(pin.key).about.textContent = pin.about
    }
    // A curve may arrive just before its pin, so only those of pins that have gone are dropped.
    for (const key of view.keys ?? []) if (!cards.has(key)) curves.delete(key)
    view.keys = [...cards.keys()]
    if (!cards.size) ranking.set(null)
    draw()
  })
  model.on("risk", draw)
  follow(model, ["status"], () => showStatus(model.status))
  model.on("msg:custom", (message) => {
    if (message.type === "ranking") return ranking.set(message.ranking)
    if (message.type === "curve") curves.set(message.key, message)
    if (message.type === "axis") {
      Object.assign(view, { axis: message, window: null })
      curves.clear()
      ranking.set(null)
      for (const card of cards.values()) card.clear()
    }
    draw()
  })
  clock.addEventListener("tick", () => {
    if (!view.axis || !cards.size) return
    if (view.turn()) draw()
    else for (const card of [together, ranking, ...cards.values()]) card.tick()
  })
  send("ready")
  const scroller = h("div.scroller", { tabindex: 0, role: "group", "aria-label": "Curves" }, hint, together.element, ranking.element, list)
  return h("aside.sites", { "aria-label": "Pinned sites" }, h("div.top", {}, fold, h("h2", {}, "Pinned sites"), tools), scroller, large, status)
}
