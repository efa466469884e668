/** A colour scale as sent by the server: blended from low to high, or in classes. */
export class Colours {
  constructor(scale) {
    Object.assign(this, scale)
    const bytes = this.palette.flatMap((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)).concat(255))
    this.pixels = new Uint32Array(Uint8Array.from(bytes).buffer)
    this.last = this.palette.length - 1
    this.perUnit = this.palette.length / (this.high - this.low)
  }

  index(value) {
    if (this.classes.length) {
      let index = 0
      while (index < this.last && value > this.edges[index]) index++
      return index
    }
    const index = ((value - this.low) * this.perUnit) | 0
    return index < 0 ? 0 : index > this.last ? this.last : index
  }

  css(value) {
    return this.palette[this.index(value)]
  }

  /** Fill an image with `values[source[pixel]]`. A source of -1, or NaN, leaves a pixel clear. */
  paint(image, values, source) {
    const out = new Uint32Array(image.data.buffer)
    for (let pixel = 0; pixel < out.length; pixel++) {
      const value = source[pixel] < 0 ? NaN : values[source[pixel]]
      out[pixel] = value === value ? this.pixels[this.index(value)] : 0
    }
  }
}
