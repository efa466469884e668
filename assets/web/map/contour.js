// For each pattern of corners above the level, the pairs of edges that the line joins.
// Corners: 1 top left, 2 top right, 4 bottom right, 8 bottom left. Edges: 0 top, then clockwise.
const JOINS = [[], [3, 0], [0, 1], [3, 1], [1, 2], [3, 0, 1, 2], [0, 2], [3, 2]]

/** The line at which a frame passes `level`, by marching squares, in the terrain's coordinates. */
export function contour({ rows, columns, source, bounds, cell }, values, level) {
  const crossings = new Map()
  const [west, north] = [bounds[0] + cell / 2, bounds[3] - cell / 2]
  for (let row = 0; row < rows - 1; row++) {
    for (let column = 0; column < columns - 1; column++) {
      const top = row * columns + column
      const bottom = top + columns
      if ((source[top] | source[top + 1] | source[bottom] | source[bottom + 1]) < 0) continue
      const a = values[source[top]] - level
      const b = values[source[top + 1]] - level
      const c = values[source[bottom + 1]] - level
      const d = values[source[bottom]] - level
      const pattern = (a > 0) | ((b > 0) << 1) | ((c > 0) << 2) | ((d > 0) << 3)
      if (pattern === 0 || pattern === 15 || Number.isNaN(a + b + c + d)) continue
      const ends = JOINS[Math.min(pattern, 15 - pattern)].map((edge) => {
        const key = [2 * top, 2 * top + 3, 2 * bottom, 2 * top + 1][edge]
        const across = [a / (a - b), 1, d / (d - c), 0][edge]
        const down = [0, b / (b - c), 1, a / (a - d)][edge]
        if (!crossings.has(key)) crossings.set(key, { x: west + (column + across) * cell, y: north - (row + down) * cell, next: [] })
        return crossings.get(key)
      })
      ends.forEach((end, n) => end.next.push(ends[n ^ 1]))
    }
  }
  return joined([...crossings.values()])
}

/** Whole lines, since a dash pattern starts afresh with each. Open ones are drawn from an end. */
function joined(crossings) {
  const path = new Path2D()
  for (let at of [...crossings.filter(({ next }) => next.length === 1), ...crossings]) {
    if (at.next.length) path.moveTo(at.x, at.y)
    while (at.next.length) {
      const to = at.next.pop()
      to.next.splice(to.next.indexOf(at), 1)
      path.lineTo(to.x, to.y)
      at = to
    }
  }
  return path
}
