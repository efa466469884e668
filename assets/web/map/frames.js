// Blocks of frames, fetched ahead of the play head and dropped behind it.
const IN_FLIGHT = 2
const BUDGET_BYTES = 48e6
const SECONDS_AHEAD = 3
const GAP = 65535

/** One row of values that the server packed into 16 bits. */
export function unpack({ codes, low, step }, row, out) {
  const start = row * out.length
  for (let cell = 0; cell < out.length; cell++) {
    const code = codes[start + cell]
    out[cell] = code === GAP ? NaN : low[row] + code * step[row]
  }
  return out
}

/** Bokeh's typed arrays ignore the offset that `subarray` gives them. */
export function rowOf(values, row, count) {
  return new Float32Array(values.buffer, values.byteOffset + 4 * row * count, count)
}

export function unpackOne({ codes, low, step }, cell) {
  return codes[cell] === GAP ? NaN : low[0] + codes[cell] * step[0]
}

export class Frames {
  constructor(scene, cells, request) {
    this.scene = scene
    this.request = request
    this.blocks = new Map()
    this.asked = new Set()
    this.failed = new Set()
    this.total = Math.ceil(scene.count / scene.block)
    this.room = Math.max(3, Math.floor(BUDGET_BYTES / (2 * cells * scene.block * scene.panes.length)))
  }

  blockOf(frame) {
    return Math.floor(frame / this.scene.block)
  }

  has(frame) {
    return this.blocks.has(this.blockOf(frame))
  }

  /** Each pane's block that holds a frame, and the frame's row in it. */
  get(frame) {
    return [this.blocks.get(this.blockOf(frame)), frame % this.scene.block]
  }

  add({ index, panes }) {
    this.asked.delete(index)
    this.blocks.set(index, panes)
  }

  /** The server has said why; asking again would only repeat it. */
  fail(index) {
    this.asked.delete(index)
    this.failed.add(index)
  }

  /** Ask for what will be needed next at this many steps a second; the animation loops. */
  fetchAround(frame, speed) {
    const here = this.blockOf(frame)
    const ahead = Math.min(Math.ceil((speed * SECONDS_AHEAD) / this.scene.block) + 1, this.room - 2)
    const wanted = Array.from({ length: ahead + 1 }, (_, n) => (here + n) % this.total)
    if (here > 0) wanted.push(here - 1)
    for (const index of wanted) {
      if (this.asked.size >= IN_FLIGHT) break
      if (this.blocks.has(index) || this.asked.has(index) || this.failed.has(index)) continue
      this.asked.add(index)
      this.request(index)
    }
    for (const index of this.blocks.keys()) {
      if (this.blocks.size <= this.room) break
      if (!wanted.includes(index)) this.blocks.delete(index)
    }
  }
}
