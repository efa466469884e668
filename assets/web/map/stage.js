// The maps and their player. The server sends a scene, then blocks of its frames as they are asked for.
import { fill, follow, h } from "../dom.js"
import { clock } from "./clock.js"
import { Colours } from "./colours.js"
import { Frames, rowOf, unpack } from "./frames.js"
import { key, legend } from "./legend.js"
import { Pane } from "./pane.js"
import { Player, icon } from "./player.js"
import { Terrain } from "./terrain.js"
import { Tiles } from "./tiles.js"
import { Tooltip } from "./tooltip.js"
import { Viewport } from "./viewport.js"

const REST_MS = 150
const ZOOM_STEP = 1.6
/** The same for every layer, so that the map stays put when the layer changes. */
const LEGEND_PIXELS = 150
const PAN_PIXELS = 60

class Stage {
  panes = []
  pins = []
  /** The frame on screen, which trails the play head while its block is on the way. */
  drawn = null

  constructor(send) {
    this.send = send
    this.viewport = new Viewport(() => this.invalidate(true))
    this.tooltip = new Tooltip()
    this.player = new Player({ ready: (frame) => this.ready(frame), moved: () => this.moved() })
    this.maps = h("div.maps", {}, h("p.empty", {}, "The map will appear here."))
    this.element = h("div.stage", { role: "region", "aria-label": "Map" }, this.maps, this.player.element)
    this.element.stage = this
    new ResizeObserver(() => this.layOut()).observe(this.maps)
    clock.addEventListener("seek", ({ detail }) => this.player.seek(detail))
    document.addEventListener("airkrige:pause", () => {
      if (!this.scene) return
      this.player.seek(this.player.frame)
      this.rest()
    })
    document.addEventListener("keydown", (event) => this.press(event))
    // A tab, layer or player button that was clicked with the mouse would keep the player's keys.
    document.addEventListener("click", (event) => {
      if (event.detail) event.composedPath().find((node) => node.matches?.("[role=tab], [aria-pressed], button.icon"))?.blur()
    })
  }

  receive(message) {
    const current = message.scene === this.scene?.id
    if (message.type === "scene") this.setScene(message)
    else if (message.type === "tiles") this.tiles?.receive(message)
    else if (message.type === "cover") {
      this.terrain.setCover(message)
      this.invalidate()
    } else if (message.type === "block" && current) {
      this.frames.add(message)
      this.advance()
    } else if (message.type === "detail" && current) {
      this.detail = message
      this.hover()
    } else if (message.type === "failed" && current && message.index != null) {
      this.frames.fail(message.index)
      if (this.player.playing) this.player.toggle()
    }
  }

  setPins(pins) {
    this.pins = pins
    const [east, north] = this.terrain?.origin ?? [0, 0]
    for (const pane of this.panes) pane.pins = pins.map((pin) => ({ ...pin, x: pin.x - east, y: pin.y - north }))
    this.draw()
    this.hover()
  }

  setScene(scene) {
    if (scene.terrain) this.terrain = new Terrain(scene.terrain)
    if (scene.tiles) this.tiles ??= new Tiles(this.send, () => this.invalidate())
    // A change of layer or method must not set back the play head, which may have moved meanwhile.
    const carryOn = scene.timeline === this.scene?.timeline
    const { terrain, viewport } = this
    this.scene = scene
    this.rested = scene.frame
    this.detail = this.drawn = this.pointer = null
    this.frames = new Frames(scene, terrain.cells, (index) => this.send({ type: "block", scene: scene.id, index }))
    if (scene.first) this.frames.add(scene.first)
    const shared = { terrain, viewport, land: scene.layer === "land" }
    const colours = new Colours(scene.scale)
    this.panes = scene.panes.map(({ stations, muted }) => new Pane({ ...shared, colours, stations, muted }))
    if (scene.difference) {
      const [a, b] = scene.panes.map((pane) => pane.muted)
      const muted = a && b ? a.map((flag, cell) => flag | b[cell]) : (a ?? b)
      const pane = new Pane({ ...shared, muted, colours: new Colours(scene.difference) })
      this.panes.push(Object.assign(pane, { difference: true }))
    }
    this.build()
    this.player.load(scene, carryOn ? this.player.frame : scene.frame)
    this.layOut()
    this.setPins(this.pins)
    if (scene.id === 1) performance.mark("first map")
  }

  build() {
    const { scene, panes, viewport } = this
    const single = panes.length === 1
    const holders = panes.map((pane, n) => {
      const title = pane.difference ? "Second minus first" : scene.panes[n].title
      pane.canvas.ariaLabel = `Map of ${title}`
      pane.when = h("span")
      pane.badge = h("span.badge", { hidden: true })
      viewport.steer(pane.canvas, { click: (point) => this.click(pane, point), hover: (point) => this.hover(point && [pane, point]) })
      const simulated = scene.simulated && !n && h("span.badge", {}, "Simulated")
      return h("div.pane", {}, pane.canvas, h("div.caption", {}, h("b", {}, title), h("div", {}, pane.when, pane.badge, simulated)))
    })
    const zoom = (label, outline, onclick) => h("button.icon", { "aria-label": label, title: label, onclick }, icon(outline))
    const buttons = h(
      "div.zoom",
      {},
      zoom("Zoom in", "M7 3h2v4h4v2H9v4H7V9H3V7h4z", () => viewport.zoomBy(ZOOM_STEP)),
      zoom("Zoom out", "M3 7h10v2H3z", () => viewport.zoomBy(1 / ZOOM_STEP)),
      zoom("Show the whole map", "M2 2h5v1.600H3.600V7H2zM9 2h5v5h-1.600V3.600H9zM2 9h1.600v3.400H7V14H2zM12.400 9H14v5H9v-1.600h3.400z", () => viewport.reset()),
    )
    this.legends = h("div.legends", {}, legend(scene.scale), scene.difference && legend(scene.difference), key(scene))
    const credit = scene.tiles && h("small.credit", {}, scene.tiles.credit)
    this.maps.classList.toggle("several", !single)
    fill(this.maps, h("div.panes", {}, holders, buttons, credit), this.legends, this.tooltip.element)
    this.tooltip.hide()
  }

  layOut() {
    if (!this.panes.length || !this.maps.clientWidth) return
    const { clientWidth: width, clientHeight: height } = this.panes[0].canvas.parentNode
    const margins = this.panes.length > 1 ? [52, 6, 26, 6] : [16, LEGEND_PIXELS, 16, 16]
    const [west, south, east, north] = this.terrain.extent
    // A map that fills the width would run under the caption.
    if ((width - margins[1] - 360) / (east - west) < (height - 32) / (north - south)) margins[0] = 52
    this.viewport.frame(this.terrain.extent, width, height, margins)
    for (const pane of this.panes) pane.stale = true
    this.tiles?.request(this.viewport)
    this.draw()
  }

  /** Redraw all that lies around the surface, at the next screen refresh. */
  invalidate(panned) {
    for (const pane of this.panes) pane.stale = true
    if (panned) this.tiles?.request(this.viewport)
    cancelAnimationFrame(this.request)
    this.request = requestAnimationFrame(() => this.draw())
  }

  draw() {
    if (this.viewport.bounds) for (const pane of this.panes) pane.draw(this.tiles)
  }

  ready(frame) {
    return this.scene.layer === "land" || this.frames.has(frame)
  }

  moved() {
    const { frame, playing } = this.player
    this.advance()
    clock.tick(this.scene.still ? null : frame)
    clearTimeout(this.resting)
    if (!playing) this.resting = setTimeout(() => this.rest(), REST_MS)
  }

  /** Tell the server where the player stands, for the link and the downloads. */
  rest() {
    const { frame } = this.player
    clearTimeout(this.resting)
    this.send({ type: "rest", scene: this.scene.id, frame, moved: frame !== this.rested })
    this.rested = frame
  }

  /** Bring the maps to the play head, if its frame has arrived, and ask for the frames to come. */
  advance() {
    const { scene, panes, player } = this
    const { frame } = player
    const land = scene.layer === "land"
    if (!land) this.frames.fetchAround(frame, player.playing ? player.speed : 0)
    const arrived = this.ready(frame)
    this.maps.classList.toggle("waiting", !arrived)
    if (!arrived || frame === this.drawn) return
    const [blocks = [], row] = this.frames.get(frame)
    blocks.forEach((block, n) => {
      const count = panes[n].stations.x.length
      unpack(block.cells, row, panes[n].values)
      for (const name of ["readings", "fills"]) panes[n][name] = rowOf(block[name], row, count)
      panes[n].colour(scene.scale.mark)
    })
    if (scene.difference) {
      const [a, b, difference] = panes.map((pane) => pane.values)
      for (let cell = 0; cell < a.length; cell++) difference[cell] = b[cell] - a[cell]
      panes[2].colour(null)
    }
    const ahead = scene.forecast != null && frame >= scene.forecast
    scene.panes.forEach((_, n) => {
      const silent = !land && !panes[n].readings.some(Number.isFinite)
      panes[n].when.textContent = land ? "CORINE classes, in eleven groups" : player.label(frame, n)
      Object.assign(panes[n].badge, { hidden: land || (!ahead && !silent), textContent: ahead ? "Forecast" : "No readings" })
    })
    this.drawn = frame
    Object.assign(this.element.dataset, { frame, layer: scene.layer, scene: scene.id })
    this.draw()
    this.hover()
  }

  hover(pointer = this.pointer) {
    this.pointer = pointer
    if (!pointer) return this.tooltip.hide()
    const [pane, point] = pointer
    const detail = this.detail?.frame === this.drawn ? this.detail.panes[this.panes.indexOf(pane)] : null
    this.tooltip.show(this.scene, pane, detail, point)
  }

  click(pane, point) {
    const [pin, station] = [pane.pinAt(point), pane.stationAt(point)]
    const [x, y] = this.viewport.toWorld(...point)
    const [east, north] = this.terrain.origin
    if (pin) this.send({ type: "unpin", letter: pin.letter })
    else if (station >= 0) this.send({ type: "station", code: pane.stations.codes[station] })
    else if (this.terrain.cellAt(x, y) >= 0) this.send({ type: "pin", x: x + east, y: y + north })
  }

  /** The keys work anywhere on the Map tab, except in a control that has its own use for them. */
  press(event) {
    if (!this.scene || !this.element.offsetWidth || event.ctrlKey || event.metaKey || event.altKey) return
    const [target] = event.composedPath()
    const busy = event.key === " " ? "input, select, textarea, button, summary, a" : "input, select, textarea, [role=tab], .ak-table"
    if (target.matches?.(busy)) return
    const { viewport } = this
    const action = {
      "+": () => viewport.zoomBy(ZOOM_STEP),
      "=": () => viewport.zoomBy(ZOOM_STEP),
      "-": () => viewport.zoomBy(1 / ZOOM_STEP),
      0: () => viewport.reset(),
      w: () => viewport.pan(0, PAN_PIXELS),
      a: () => viewport.pan(PAN_PIXELS, 0),
      s: () => viewport.pan(0, -PAN_PIXELS),
      d: () => viewport.pan(-PAN_PIXELS, 0),
    }[event.key]
    action?.()
    if (action || this.player.press(event)) event.preventDefault()
  }
}

export function stage({ model }) {
  const view = new Stage((message) => model.send_msg(message))
  model.on("msg:custom", (message) => view.receive(message))
  model.on("pins", () => view.setPins(model.pins))
  view.setPins(model.pins)
  const refusal = view.element.appendChild(h("p.ak-warning.refusal", { role: "alert" }))
  follow(model, ["refusal"], () => Object.assign(refusal, { hidden: !model.refusal, textContent: model.refusal }))
  model.send_msg({ type: "ready" })
  return view.element
}
