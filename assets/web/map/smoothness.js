// The control for how smooth a pin's curve is.
import { h } from "../dom.js"

/** @typedef {{ values: Float32Array, label: string, about: string }} Level */
/** @typedef {{ levels: Level[], usual: number }} Curves */

export class Smoothness {
  /** @param {() => void} changed Called as the slider moves. */
  constructor(changed) {
    /** @type {Level[]} */
    this.levels = []
    this.slider = /** @type {HTMLInputElement} */ (h("input", { type: "range", min: 0, step: 1, "aria-label": "Smoothness" }))
    this.slider.oninput = () => (this.describe(), changed())
    this.scale = h("output")
    this.about = h("p.ak-small")
    const title = "The time between the knots of the curve's splines"
    this.element = h("div.smoothness", {}, h("label", { title }, "Smoothness", this.slider, this.scale), this.about)
  }

  /** @returns {Level | undefined} */
  get chosen() {
    return this.levels[this.slider.valueAsNumber]
  }

  /**
   * Take a pin's curves. The choice stays if they offer it too.
   * @param {Curves | null | undefined} curves
   */
  set(curves) {
    const before = this.chosen?.label
    this.levels = curves?.levels ?? []
    const kept = this.levels.findIndex(({ label }) => label === before)
    this.slider.max = String(this.levels.length - 1)
    this.slider.value = String(kept < 0 ? (curves?.usual ?? 0) : kept)
    this.describe()
  }

  describe() {
    this.scale.textContent = this.slider.ariaValueText = this.chosen?.label ?? ""
    this.about.textContent = this.chosen?.about ?? ""
  }
}
