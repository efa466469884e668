// The optional backdrop from a tile server. The server says where each tile lies in the study's CRS.
const SETTLE_MS = 200

export class Tiles {
  constructor(send, loaded) {
    Object.assign(this, { send, loaded, shown: [] })
  }

  request(viewport) {
    clearTimeout(this.timer)
    const bounds = viewport.seen
    this.timer = setTimeout(() => this.send({ type: "tiles", bounds, pixels: viewport.width }), SETTLE_MS)
  }

  receive({ tiles }) {
    const known = new Map(this.shown.map((tile) => [tile.url, tile.image]))
    this.shown = tiles.map((tile) => ({
      ...tile,
      image: known.get(tile.url) ?? Object.assign(new Image(), { onload: this.loaded, src: tile.url }),
    }))
    this.loaded()
  }

  /** `corners` are the top left, top right and bottom left. */
  draw(context, viewport, opacity) {
    for (const { image, corners } of this.shown) {
      if (!image.naturalWidth) continue
      const [origin, right, down] = corners.map((corner) => viewport.toScreen(...corner))
      context.save()
      context.globalAlpha = opacity
      context.transform(right[0] - origin[0], right[1] - origin[1], down[0] - origin[0], down[1] - origin[1], ...origin)
      context.drawImage(image, 0, 0, 1, 1)
      context.restore()
    }
  }
}
