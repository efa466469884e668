// Which part of the world the panes show. All panes share one, so they pan and zoom together.
const MAX_ZOOM = 80
const DRAG_PIXELS = 4

export class Viewport {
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
    this.fit = Math.min(room[0] / (east - west), room[1] / (north - south))
    this.middle = [left + room[0] / 2, top + room[1] / 2]
    if (!same) this.home()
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
    this.zoom = Math.min(Math.max(this.zoom * factor, 1), MAX_ZOOM)
    if (this.zoom === 1 && factor < 1) return this.reset()
    const [nowLeft, nowTop] = this.toScreen(...place)
    this.pan(left - nowLeft, top - nowTop)
  }

  reset() {
    this.home()
    this.changed()
  }

  /** Let an element drag and wheel this viewport. A press that does not move is a click. */
  steer(element, { click, hover }) {
    const at = (event) => [event.offsetX, event.offsetY]
    let press = null
    element.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return
      press = { last: at(event), dragged: false }
      element.setPointerCapture(event.pointerId)
    })
    element.addEventListener("pointermove", (event) => {
      if (!press) return hover(at(event))
      const [right, down] = at(event).map((value, axis) => value - press.last[axis])
      if (!press.dragged && Math.hypot(right, down) < DRAG_PIXELS) return
      press = { last: at(event), dragged: true }
      hover(null)
      this.pan(right, down)
    })
    element.addEventListener("pointerup", (event) => {
      if (press && !press.dragged) click(at(event))
      press = null
    })
    element.addEventListener("pointercancel", () => (press = null))
    element.addEventListener("pointerleave", () => hover(null))
    const wheel = (event) => {
      event.preventDefault()
      this.zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), at(event))
    }
    element.addEventListener("wheel", wheel, { passive: false })
  }
}
