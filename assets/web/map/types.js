// The shapes that the typed modules take from the untyped ones and from the server.

/** @typedef {{colour: string, width: number, dash: number[]}} Stroke */
/** @typedef {{size: number, colour: string, bold: boolean, room: number, beside: number, dot?: boolean}} Lettering */

/**
 * `STYLE` of dashboard/reports/cartography/style.py.
 * @typedef {object} Style
 * @property {Record<string, string>} areas
 * @property {Record<string, Stroke[]>} lines
 * @property {Record<string, Lettering>} labels
 * @property {Stroke} halo
 * @property {number} repeat
 * @property {number} crowd
 * @property {number} leaders
 * @property {Stroke[]} leader
 * @property {{spacing: number, dark: string, light: string}} hatch
 * @property {number} atlas_from
 */

/**
 * @typedef {object} Viewport
 * @property {number} width
 * @property {number} height
 * @property {number} scale
 * @property {number} zoom
 * @property {number} span
 * @property {number[]} centre
 * @property {number[]} seen
 * @property {(x: number, y: number) => number[]} toScreen
 * @property {(bounds: number[]) => [number, number, number, number]} rectangle
 * @property {(path: Path2D) => Path2D} project
 * @property {(factor: number) => void} zoomBy
 * @property {() => void} reset
 */

/**
 * @typedef {object} Terrain
 * @property {Style} style
 * @property {number[]} origin
 * @property {string} credit Empty for a study that lies in no real land.
 * @property {Path2D} border
 * @property {Path2D} zoneEdges
 * @property {Record<string, Path2D>} roads
 * @property {[text: string, kind: string, x: number, y: number, angle: number][]} labels
 * @property {{shapes?: Record<string, Path2D>}} ground
 * @property {{pale: HTMLCanvasElement, bounds: number[]} | null} cover
 */

export {}
