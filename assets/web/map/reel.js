// The frames of one grid: the whole map's, or those of the window that the user has zoomed to.
import { Cells, Raster } from "./cells.js"
import { Frames, unpack } from "./frames.js"

export class Reel {
  /**
   * @param {number} id 0 for the whole map.
   * @param {{difference: unknown, scale: {mark: number | null}}} scene
   * @param {{cells: ConstructorParameters<typeof Cells>[0], muted: (Uint8Array | null)[], block: number, first: any}} message
   * @param {import("./colours.js").Colours[]} colours One for each pane.
   * @param {(index: number) => void} request Asks the server for a block.
   */
  constructor(id, scene, { cells, muted, block, first }, colours, request) {
    this.id = id
    this.cells = new Cells(cells)
    this.frames = new Frames({ ...scene, block }, this.cells.count, request)
    this.rasters = colours.map((own, n) => new Raster(this.cells, own, muted[n], n < 2 ? scene.scale.mark : null))
    if (first) this.frames.add(first)
  }

  /** Put a frame that has arrived on the rasters. A third is the second less the first. @param {number} frame */
  show(frame) {
    const [blocks, row] = this.frames.get(frame)
    const [first, second, difference] = this.rasters.map((raster) => raster.values)
    for (const [n, block] of blocks.entries()) unpack(block.cells, row, this.rasters[n].values)
    for (let cell = 0; difference && cell < first.length; cell++) difference[cell] = second[cell] - first[cell]
    for (const raster of this.rasters) raster.changed = true
  }
}
