import { follow, h } from "../dom.js"

const TYPING_PAUSE_MS = 700

function control(field, send) {
  const common = { id: field.name, title: field.help, "aria-invalid": field.error && "true" }
  if (field.kind === "select") {
    const options = field.options.map(([key, text, reason]) =>
      h("option", { selected: key === field.value, disabled: !!reason, title: reason }, reason ? `${text} (${reason})` : text),
    )
    const onchange = ({ target }) => send(field.options[target.selectedIndex][0])
    return h("select.ak-input", { ...common, onchange }, options)
  }
  if (field.kind === "checkbox") {
    const onchange = ({ target }) => send(target.checked)
    return h("input", { ...common, type: "checkbox", checked: field.value, onchange })
  }
  let timer
  const onchange = ({ target }) => {
    const read = () => (target.value === "" ? null : field.kind === "number" ? Number(target.value) : target.value)
    // A date field reports every digit of a year as it is typed.
    clearTimeout(timer)
    timer = setTimeout(() => send(read()), field.kind === "date" ? TYPING_PAUSE_MS : 0)
  }
  const { kind: type, min, max, placeholder } = field
  const value = field.refused ?? field.value
  return h("input.ak-input", { ...common, type, min, max, placeholder, value, step: "any", onchange })
}

function row(field, send) {
  return h(
    `div.ak-field.${field.kind}${field.half ? ".half" : ""}`,
    {},
    h("label", { for: field.name, title: field.help }, field.label),
    control(field, send),
    field.hint && h("p.ak-small", {}, field.hint),
  )
}

/** Put exactly these children in `parent`, and leave alone those that are there already. */
function arrange(parent, children) {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove()
  children.forEach((child, index) => {
    if (parent.children[index] !== child) parent.insertBefore(child, parent.children[index] ?? null)
  })
}

export function form({ model }) {
  const element = h("div.ak-fields")
  const groups = new Map()
  let drawn = new Map()
  follow(model, ["fields"], () => {
    const focused = element.getRootNode().activeElement?.id
    const [before, places] = [drawn, new Map([[element, []]])]
    drawn = new Map()
    for (const field of model.fields) {
      // A field that has not changed keeps its element, and with it whatever is being typed.
      const key = JSON.stringify(field)
      drawn.set(key, before.get(key) ?? row(field, (value) => model.send_msg({ name: field.name, value })))
      let parent = element
      if (field.group) {
        if (!groups.has(field.group)) {
          const open = field.open
          groups.set(field.group, h("details.ak-group", { open }, h("summary", {}, field.group), h("div.ak-fields")))
        }
        parent = groups.get(field.group).lastChild
        if (!places.has(parent)) places.set(parent, []).get(element).push(parent.parentNode)
      }
      places.get(parent).push(drawn.get(key))
      if (field.error) places.get(parent).push(h("p.ak-error", { role: "alert" }, field.error))
    }
    for (const [parent, children] of places) arrange(parent, children)
    if (focused) element.getRootNode().getElementById(focused)?.focus()
  })
  return element
}
