// What is known of the place under the pointer.
import { fill, h } from "../dom.js"
import { formatChance, formatValue } from "./format.js"
import { unpackOne } from "./frames.js"

const OFFSET = 14

export function degrees([lon, lat]) {
  return `${Math.abs(lat).toFixed(3)}° ${lat < 0 ? "S" : "N"}, ${Math.abs(lon).toFixed(3)}° ${lon < 0 ? "W" : "E"}`
}

/** While the player rests, `detail` has every layer of the frame. */
function estimates(scene, pane, detail, shown, cell) {
  if (pane.difference) {
    const signed = (value) => `${value > 0 ? "+" : ""}${formatValue(value)}`
    const ends = detail?.lower && [detail.lower, detail.upper].map((end) => signed(unpackOne(end, cell)))
    return [["Difference", `${signed(shown)} ${pane.colours.unit}`, true], ends && ["90% interval", ends.join(" to ")]]
  }
  const value = (name) => (name === scene.layer ? shown : detail?.[name] ? unpackOne(detail[name], cell) : null)
  const { unit, names } = scene
  return [
    value("mean") != null && [names.mean, `${formatValue(value("mean"))} ${unit}`, scene.layer === "mean"],
    value("lower") != null && ["90% interval", `${formatValue(value("lower"))} to ${formatValue(value("upper"))}`],
    value("sd") != null && [names.sd, `${formatValue(value("sd"))} ${unit}`, scene.layer === "sd"],
    value("exceedance") != null && [names.exceedance, formatChance(value("exceedance")), scene.layer === "exceedance"],
    Number.isFinite(value("field")) && [names.field, `${formatValue(value("field"))} ${unit}`, scene.layer === "field"],
    scene.layer === "correction" && [names.correction, `${shown > 0 ? "+" : ""}${formatValue(shown)} ${unit}`, true],
    scene.layer === "mean" && pane.colours.classes.length > 0 && ["Index", pane.colours.classes[pane.colours.index(shown)]],
  ]
}

export const rows = (pairs) =>
  h("dl", {}, pairs.filter(Boolean).map(([name, text, main]) => [h("dt", {}, name), h(main ? "dd.main" : "dd", {}, text)]))

export function aboutStation({ names, codes, types }, n) {
  const kind = [`${types[n]} station`.trim(), codes[n] !== names[n] && codes[n]].filter(Boolean).join(" · ")
  return [h("b", {}, names[n]), h("small", {}, kind)]
}

export class Tooltip {
  element = h("div.tooltip", { hidden: true, role: "tooltip" })

  hide() {
    this.element.hidden = true
  }

  show(scene, pane, detail, point) {
    const { terrain, stations } = pane
    const place = pane.viewport.toWorld(...point)
    const [[raster, cell], station] = [pane.cellAt(...place), pane.stationAt(point)]
    const site = pane.stationAt(point, pane.listed)
    const pin = pane.pinAt(point)
    pane.canvas.style.cursor = station >= 0 || site >= 0 || pin ? "pointer" : cell >= 0 ? "crosshair" : "grab"
    if (cell < 0 && station < 0 && site < 0 && !pin) return this.hide()
    if (pin) {
      fill(this.element, h("b", {}, `${pin.letter}  ${pin.name}`), h("small", {}, "Click to remove the pin"))
    } else if (station >= 0) {
      const reading = pane.readings[station]
      fill(
        this.element,
        aboutStation(stations, station),
        scene.layer !== "land" && rows([["Measured", Number.isFinite(reading) ? `${formatValue(reading)} ${scene.unit}` : "no reading", true]]),
        h("small", {}, "Click to test the map against it"),
      )
    } else if (site >= 0) {
      fill(this.element, h("b", {}, pane.listed.names[site]), h("span", {}, pane.listed.details[site]), h("small", {}, "Click for its curve"))
    } else {
      fill(
        this.element,
        h("b", {}, terrain.zoneAt(...place) ?? terrain.townNear(...place)),
        rows(scene.layer === "land" ? [] : estimates(scene, pane, raster === pane.rasters.at(-1) && detail, raster.values[cell], cell)),
        raster.muted?.[cell] > 0 && h("p", {}, (pane.difference && scene.unclear) || "Weak support: far from any station, or unlike their sites."),
        h(scene.layer === "land" ? "b" : "small", {}, terrain.coverAt(...place)),
        h("small", {}, degrees(terrain.lonLat(...place))),
      )
    }
    this.element.hidden = false
    this.place(pane.canvas.parentNode, point)
  }

  place(holder, [left, top]) {
    const { offsetWidth: width, offsetHeight: height, offsetParent: room, style } = this.element
    const [x, y] = [holder.offsetLeft + left, holder.offsetTop + top]
    style.left = `${x + OFFSET + width > room.clientWidth ? Math.max(x - OFFSET - width, 0) : x + OFFSET}px`
    style.top = `${y + OFFSET + height > room.clientHeight ? Math.max(y - OFFSET - height, 0) : y + OFFSET}px`
  }
}
