import { fill, follow, h } from "../dom.js"
import { whenBuilt } from "../whole_layouts.js"
import { folder } from "./folding.js"

const NOTICE_MS = 2000

/** The clipboard API exists only on HTTPS and loopback, and intranets often have neither. */
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text)
  } catch {
    const field = document.body.appendChild(h("textarea", { style: { position: "fixed", opacity: 0 } }, text))
    field.select()
    document.execCommand("copy")
    field.remove()
  }
}

function tabList(model) {
  const choose = (name) => (model.tab = name)
  const onkeydown = ({ key }) => {
    const move = { ArrowLeft: -1, ArrowRight: 1 }[key]
    if (!move) return
    const index = (model.tabs.indexOf(model.tab) + move + tabs.length) % tabs.length
    choose(model.tabs[index])
    tabs[index].focus()
  }
  const tabs = model.tabs.map((name) => h("button", { role: "tab", onclick: () => choose(name) }, name))
  follow(model, ["tab"], () => {
    for (const tab of tabs) {
      tab.ariaSelected = String(tab.textContent === model.tab)
      tab.tabIndex = tab.textContent === model.tab ? 0 : -1
    }
  })
  const opening = document.querySelector(".opening")
  const shown = () => model.built === model.tab
  follow(model, ["tab", "built"], () => {
    if (!shown()) Object.assign(opening, { hidden: false, textContent: `Opening the ${model.tab} tab…` })
    else whenBuilt(() => (opening.hidden = shown()))
  })
  return h("div", { role: "tablist", "aria-label": "Views", onkeydown }, tabs)
}

export function header({ model }) {
  const study = h("select.ak-input", { "aria-label": "Study", onchange: () => model.send_msg(study.value) })
  const badge = h("span.badge", {}, "Simulated data")
  follow(model, ["studies", "study", "simulated"], () => {
    fill(study, model.studies.map(([value, title]) => h("option", { value, selected: value === model.study }, title)))
    badge.hidden = !model.simulated
  })

  const onclick = async () => {
    await copy(location.href)
    link.textContent = "Link copied"
    setTimeout(() => (link.textContent = "Copy link"), NOTICE_MS)
  }
  const link = h("button.ak-link", { onclick, title: "A link that restores this view" }, "Copy link")
  follow(model, ["query", "shared"], () => {
    link.hidden = !model.shared
    if (model.query) history.replaceState(null, "", `?${model.query}`)
  })

  const manual = h("a.ak-link", { target: "_blank", title: "This tab's page of the manual" }, "Manual")
  follow(model, ["manual"], () => (manual.href = model.manual))

  const logout = model.logout && h("a.ak-link", { href: "./logout" }, "Log out")
  const controls = folder("controls", false, "button.controls", "Controls: show or hide", "☰ Controls")
  return h("div.ak-header", {}, study, badge, h("div.views", {}, controls, tabList(model)), manual, link, logout)
}
