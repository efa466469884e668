// Tells the server what is in sight once the view has settled, and has the buttons that zoom it.
import { h } from "../dom.js"
import { icon } from "./player.js"

/** @typedef {import("./types.js").Viewport} Viewport */
/** @typedef {import("./types.js").Terrain} Terrain */

export const ZOOM_STEP = 1.6
const SETTLE_MS = 160

export class Lookout {
  timer = 0

  /** @param {(message: object) => void} send */
  constructor(send) {
    this.send = send
  }

  /** @param {Terrain} terrain @param {Viewport} viewport */
  soon(terrain, viewport) {
    clearTimeout(this.timer)
    this.timer = setTimeout(() => this.now(terrain, viewport), SETTLE_MS)
  }

  /** @param {Terrain} terrain @param {Viewport} viewport */
  now(terrain, viewport) {
    clearTimeout(this.timer)
    if (!terrain.ground.shapes) this.send({ type: "ground" })
    const place = viewport.zoom > 1 ? [...viewport.centre.map((at, axis) => at + terrain.origin[axis]), viewport.span] : null
    this.send({ type: "view", bounds: viewport.seen, pixel: 1 / viewport.scale, place })
  }
}

/** @param {Viewport} viewport */
export function zoomButtons(viewport) {
  /** @type {(label: string, outline: string, onclick: () => void) => HTMLElement} */
  const button = (label, outline, onclick) => h("button.icon", { "aria-label": label, title: label, onclick }, icon(outline))
  return h(
    "div.zoom",
    {},
    button("Zoom in", "M7 3h2v4h4v2H9v4H7V9H3V7h4z", () => viewport.zoomBy(ZOOM_STEP)),
    button("Zoom out", "M3 7h10v2H3z", () => viewport.zoomBy(1 / ZOOM_STEP)),
    button("Show the whole map", "M2 2h5v1.6H3.6V7H2zM9 2h5v5h-1.6V3.6H9zM2 9h1.6v3.4H7V14H2zM12.4 9H14v5H9v-1.6h3.4z", () => viewport.reset()),
  )
}
