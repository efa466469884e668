// Which part of the world the panes show. All panes share one, so they pan and zoom together.
const MAX_ZOOM = 80
const DRAG_PIXELS = { mouse: 4, other: 9 }

export class Viewport {
  /** The fewest metres to the pixel. A small map can be zoomed further. */
  closest = 4

  constructor(changed) {
    this.changed = changed
    this.zoom = 1
  }

  /** Fit `bounds` into a pane, less the margins that captions and legends cover. */
  frame(bounds, width, height, [top, right, bottom, left]) {
    const [west, south, east, north] = bounds
    const same = this.bounds?.every((edge, n) => Math.abs(edge - bounds[n]) < 1)
    Object.assign(this, { bounds, width, height })
    const room = [Math.max(width - left - right, 40), Math.max(height - top - bottom, 40)]
    const before = this.fit
    this.fit = Math.min(room[0] / (east - west), room[1] / (north - south))
    this.middle = [left + room[0] / 2, top + room[1] / 2]
    if (!same) this.home()
    else if (this.zoom > 1) this.zoom = Math.max((this.zoom * before) / this.fit, 1.001)
  }

  home() {
    const [west, south, east, north] = this.bounds
    this.centre = [(west + east) / 2, (south + north) / 2]
    this.zoom = 1
  }

  /** Pixels to the metre. */
  get scale() {
    return this.fit * this.zoom
  }

  toScreen(x, y) {
    return [this.middle[0] + (x - this.centre[0]) * this.scale, this.middle[1] - (y - this.centre[1]) * this.scale]
  }

  toWorld(left, top) {
    return [this.centre[0] + (left - this.middle[0]) / this.scale, this.centre[1] - (top - this.middle[1]) / this.scale]
  }

  /** Left, top, width and height on the screen. */
  rectangle([west, south, east, north]) {
    return [...this.toScreen(west, north), (east - west) * this.scale, (north - south) * this.scale]
  }

  /** West, south, east and north of what is in sight. */
  get seen() {
    return [...this.toWorld(0, this.height), ...this.toWorld(this.width, 0)]
  }

  /** The part of some bounds that is in sight. */
  within(bounds) {
    return this.seen.map((edge, n) => (n < 2 ? Math.max : Math.min)(edge, bounds[n]))
  }

  shows([left, top]) {
    return left > -10 && top > -10 && left < this.width + 10 && top < this.height + 10
  }

  /** The metres across the shorter side of the pane. */
  get span() {
    return Math.min(this.width, this.height) / this.scale
  }

  /** Bring a place to the middle, with `span` metres around it in sight. */
  goTo(x, y, span) {
    this.zoom = this.allowed((this.zoom * this.span) / span)
    this.centre = [x, y]
    if (this.zoom === 1) return this.reset()
    this.pan(0, 0)
  }

  allowed(zoom) {
    return Math.min(Math.max(zoom, 1), Math.max(MAX_ZOOM, 1 / (this.closest * this.fit)))
  }

  /** A path in the world, as a path on the screen. */
  project(path) {
    const projected = new Path2D()
    projected.addPath(path, new DOMMatrix([this.scale, 0, 0, -this.scale, ...this.toScreen(0, 0)]))
    return projected
  }

  pan(right, down) {
    const [west, south, east, north] = this.bounds
    const [x, y] = this.toWorld(this.middle[0] - right, this.middle[1] - down)
    this.centre = [Math.min(Math.max(x, west), east), Math.min(Math.max(y, south), north)]
    this.changed()
  }

  /** Zoom by a factor, keeping the place under a pixel where it is. */
  zoomBy(factor, [left, top] = this.middle) {
    const place = this.toWorld(left, top)
    this.zoom = this.allowed(this.zoom * factor)
    if (this.zoom === 1 && factor < 1) return this.reset()
    const [nowLeft, nowTop] = this.toScreen(...place)
    this.pan(left - nowLeft, top - nowTop)
  }

  reset() {
    this.home()
    this.changed()
  }

  /**
   * Let an element drag, pinch and wheel this viewport. A press that does not move is a click.
   * In a page that `scrolls`, the wheel zooms only with Ctrl.
   */
  steer(element, { click, hover, scrolls = false }) {
    const at = (event) => [event.offsetX, event.offsetY]
    const presses = new Map()
    let dragged = false
    element.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return
      dragged = presses.size > 0
      presses.set(event.pointerId, at(event))
      element.setPointerCapture(event.pointerId)
    })
    element.addEventListener("pointermove", (event) => {
      const [last, now] = [presses.get(event.pointerId), at(event)]
      if (!last) return hover(now)
      const [right, down] = [now[0] - last[0], now[1] - last[1]]
      if (!dragged && Math.hypot(right, down) < (DRAG_PIXELS[event.pointerType] ?? DRAG_PIXELS.other)) return
      dragged = true
      presses.set(event.pointerId, now)
      hover(null)
      const other = [...presses.values()].find((press) => press !== now)
      if (!other) return this.pan(right, down)
      const apart = ([x, y]) => Math.max(Math.hypot(x - other[0], y - other[1]), 1)
      this.pan(right / 2, down / 2)
      this.zoomBy(apart(now) / apart(last), [(now[0] + other[0]) / 2, (now[1] + other[1]) / 2])
    })
    element.addEventListener("pointerup", (event) => presses.delete(event.pointerId) && !dragged && click(at(event)))
    element.addEventListener("pointercancel", (event) => presses.delete(event.pointerId))
    element.addEventListener("pointerleave", (event) => event.pointerType !== "touch" && hover(null))
    const wheel = (event) => {
      if (scrolls && !event.ctrlKey) return
      event.preventDefault()
      this.zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), at(event))
    }
    element.addEventListener("wheel", wheel, { passive: false })
  }
}
