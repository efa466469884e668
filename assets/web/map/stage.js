// The maps and their player. The server sends a scene, then blocks of its frames as they are asked for.
import { fill, follow, h } from "../dom.js"
import { clock } from "./clock.js"
import { Colours } from "./colours.js"
import { rowOf } from "./frames.js"
import { key, legend } from "./legend.js"
import { Lookout, ZOOM_STEP, zoomButtons } from "./lookout.js"
import { NO_STATIONS, Pane } from "./pane.js"
import { Player } from "./player.js"
import { Reel } from "./reel.js"
import { Terrain } from "./terrain.js"
import { Tiles } from "./tiles.js"
import { Tooltip } from "./tooltip.js"
import { Viewport } from "./viewport.js"

const REST_MS = 150
/** The same for every layer, so that the map stays put when the layer changes. */
const LEGEND_PIXELS = 164
const PAN_PIXELS = 60

class Stage {
  panes = []
  pins = []
  listed = NO_STATIONS
  /** The whole map's frames, and then those of the window while there is one. */
  reels = []
  /** The frame on screen, which trails the play head while its block is on the way. */
  drawn = null

  constructor(send) {
    this.send = send
    this.viewport = new Viewport(() => this.invalidate(true))
    this.lookout = new Lookout((view) => send({ ...view, scene: this.scene.id, frame: this.player.frame }))
    this.refining = h("span.refining", { hidden: true, role: "status" }, "Predicting finer cells…")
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
    document.addEventListener("airkrige:go", ({ detail }) => this.go(detail))
    document.addEventListener("keydown", (event) => this.press(event))
    // A tab, layer or player button that was clicked with the mouse would keep the player's keys.
    document.addEventListener("click", (event) => {
      if (event.detail) event.composedPath().find((node) => node.matches?.("[role=tab], [aria-pressed], button.icon"))?.blur()
    })
  }

  get frames() {
    return this.reels[0].frames
  }

  receive(message) {
    const current = message.scene === this.scene?.id
    const reel = current && this.reels.find(({ id }) => id === (message.window ?? 0))
    if (message.type === "scene") this.setScene(message)
    else if (message.type === "tiles") this.tiles?.receive(message)
    else if (message.type === "listed") {
      this.listed = message
      this.setPins(this.pins)
    } else if (message.type === "ground" || message.type === "view") {
      this.terrain.receive(message)
      this.invalidate()
    } else if (message.type === "window" && current) {
      this.setWindow(message)
    } else if (message.type === "block" && reel) {
      reel.frames.add(message)
      this.advance()
    } else if (message.type === "detail" && reel === this.reels.at(-1)) {
      this.detail = message
      this.hover()
    } else if (message.type === "failed" && reel && message.index != null) {
      reel.frames.fail(message.index)
      if (this.player.playing) this.player.toggle()
    }
  }

  setPins(pins) {
    this.pins = pins
    const [east, north] = this.terrain?.origin ?? [0, 0]
    const listed = { ...this.listed, x: Array.from(this.listed.x, (x) => x - east), y: Array.from(this.listed.y, (y) => y - north) }
    for (const pane of this.panes) {
      Object.assign(pane, { listed, stale: true, pins: pins.map((pin) => ({ ...pin, x: pin.x - east, y: pin.y - north })) })
    }
    this.invalidate()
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
    this.pointer = null
    const shared = { terrain, viewport, land: scene.layer === "land" }
    const colours = new Colours(scene.scale)
    this.panes = scene.panes.map(({ stations }) => new Pane({ ...shared, colours, stations }))
    if (scene.difference) {
      this.panes.push(Object.assign(new Pane({ ...shared, colours: new Colours(scene.difference) }), { difference: true }))
    }
    this.setReels([this.reel(scene, 0)])
    this.build()
    this.player.load(scene, carryOn ? this.player.frame : scene.frame)
    this.layOut()
    if (scene.terrain && scene.view) this.wanted = scene.view
    this.setPins(this.pins)
    this.look()
    if (scene.id === 1) performance.mark("first map")
  }

  reel(message, window) {
    const request = (index) => this.send({ type: "block", scene: this.scene.id, window, index })
    return new Reel(window, this.scene, message, this.panes.map((pane) => pane.colours), request)
  }

  setReels(reels) {
    this.reels = reels
    this.detail = this.drawn = null
    this.panes.forEach((pane, n) => Object.assign(pane, { stale: true, rasters: reels.map((reel) => reel.rasters[n]) }))
    this.element.dataset.cell = reels.at(-1).cells.cell
  }

  setWindow(message) {
    this.setReels([this.reels[0], ...(message.cells ? [this.reel(message, message.window)] : [])])
    this.moved()
  }

  /** Ask for the names, the roads and the finer cells of what is in sight. */
  look() {
    if (!this.viewport.bounds || !this.maps.clientWidth) return
    const [wanted, [east, north]] = [this.wanted, this.terrain.origin]
    this.wanted = null
    if (wanted) this.viewport.goTo(wanted[0] - east, wanted[1] - north, wanted[2])
    this.lookout.now(this.terrain, this.viewport)
  }

  /** Show a place that the search found, and pin it unless it is an area. */
  go({ x, y, span, name, kind, station, inside }) {
    if (!this.scene) return
    this.wanted = [x, y, span ?? this.viewport.span]
    this.look()
    if (station) this.send({ type: "station", code: station })
    else if (inside && kind !== "zone") this.send({ type: "pin", x, y, name })
  }

  build() {
    const { scene, panes, viewport } = this
    const single = panes.length === 1
    const holders = panes.map((pane, n) => {
      const title = pane.difference ? "Second minus first" : scene.panes[n].title
      pane.canvas.ariaLabel = `Map of ${title}`
      pane.when = h("span", {}, pane.difference && scene.unclear && `Hatched: ${scene.unclear.toLowerCase()}`)
      pane.badge = h("span.badge", { hidden: true })
      viewport.steer(pane.canvas, { click: (point) => this.click(pane, point), hover: (point) => this.hover(point && [pane, point]) })
      const simulated = scene.simulated && !n && h("span.badge", {}, "Simulated")
      return h("div.pane", {}, pane.canvas, h("div.caption", {}, h("b", {}, title), h("div", {}, pane.when, pane.badge, simulated), !n && h("small", {}, scene.stands_for)))
    })
    this.legends = h("div.legends", {}, legend(scene.scale), scene.difference && legend(scene.difference), key(scene.key, this.terrain.style))
    const credits = [this.terrain.credit, scene.tiles?.credit].filter(Boolean).join("; ")
    const credit = credits && h("small.credit", {}, credits)
    this.maps.classList.toggle("several", !single)
    fill(this.maps, h("div.panes", {}, holders, zoomButtons(viewport), credit, this.refining), this.legends, this.tooltip.element)
    this.tooltip.hide()
  }

  layOut() {
    if (!this.panes.length || !this.maps.clientWidth) return
    const { clientWidth: width, clientHeight: height } = this.panes[0].canvas.parentNode
    const margins = this.panes.length > 1 ? [68, 6, 26, 6] : [16, LEGEND_PIXELS, 16, 16]
    const [west, south, east, north] = this.terrain.extent
    // A map that fills the width would run under the caption.
    if ((width - margins[1] - 360) / (east - west) < (height - 32) / (north - south)) margins[0] = 68
    this.viewport.frame(this.terrain.extent, width, height, margins)
    this.viewport.closest = this.terrain.streets ? 0.7 : 4
    for (const pane of this.panes) pane.cover(this.maps.querySelectorAll(".caption, .legends, .zoom, .credit"))
    this.tiles?.request(this.viewport)
    this.lookout.soon(this.terrain, this.viewport)
    if (this.wanted) this.look()
    this.draw()
  }

  /** Redraw all that lies around the surface, at the next screen refresh. */
  invalidate(panned) {
    for (const pane of this.panes) pane.stale = true
    if (panned) this.tiles?.request(this.viewport)
    if (panned && this.scene) this.lookout.soon(this.terrain, this.viewport)
    cancelAnimationFrame(this.request)
    this.request = requestAnimationFrame(() => this.draw())
  }

  draw() {
    if (this.viewport.bounds) for (const pane of this.panes) pane.draw(this.tiles)
  }

  ready(frame) {
    return this.scene.layer === "land" || this.reels.every(({ frames }) => frames.has(frame))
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
    if (!land) for (const { frames } of this.reels) frames.fetchAround(frame, player.playing ? player.speed : 0)
    const arrived = this.ready(frame)
    this.maps.classList.toggle("waiting", !arrived)
    if (!arrived || frame === this.drawn) return
    const [blocks = [], row] = this.frames.get(frame)
    blocks.forEach((block, n) => {
      const count = panes[n].stations.x.length
      for (const name of ["readings", "fills"]) panes[n][name] = rowOf(block[name], row, count)
    })
    if (!land) for (const reel of this.reels) reel.show(frame)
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
    const [pin, station, site] = [pane.pinAt(point), pane.stationAt(point), pane.stationAt(point, pane.listed)]
    const [x, y] = this.viewport.toWorld(...point)
    const [east, north] = this.terrain.origin
    if (pin) this.send({ type: "unpin", letter: pin.letter })
    else if (station >= 0) this.send({ type: "station", code: pane.stations.codes[station] })
    else if (site >= 0) this.send({ type: "pin", x: this.listed.x[site], y: this.listed.y[site], name: this.listed.names[site] })
    else if (pane.cellAt(x, y)[0]) this.send({ type: "pin", x: x + east, y: y + north })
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
  follow(model, ["refining"], () => (view.refining.hidden = !model.refining))
  model.send_msg({ type: "ready" })
  return view.element
}
