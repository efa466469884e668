/** Make an element. Children that are strings become text, never markup. */
export function h(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".")
  const element = document.createElement(name)
  element.classList.add(...classes)
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value)
    else if (key === "style") Object.assign(element.style, value)
    else if (value != null && value !== false) element.setAttribute(key, value === true ? "" : value)
  }
  fill(element, ...children)
  return element
}

/** Replace an element's children, skipping those that are null, false or empty. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0))
}

/** Call `draw` now, and whenever one of these parameters of a Panel model changes. */
export function follow(model, names, draw) {
  for (const name of names) model.on(name, draw)
  draw()
}
