// A curve with more steps than pixels is drawn as the means of its days, weeks, months or years.

const DAY = 86_400_000
/** A chart gathers its steps once each has less than the first, into bins of at least the second. */
const [STEP_PIXELS, BIN_PIXELS] = [0.7, 1.8]

/** @type {[name: string, days: number, of: (time: number) => number][]} */
const UNITS = [
  ["Daily", 1, (time) => Math.floor(time / DAY)],
  ["Weekly", 7, (time) => Math.floor((time / DAY + 3) / 7)],
  ["Monthly", 30.4, (time) => new Date(time).getUTCFullYear() * 12 + new Date(time).getUTCMonth()],
  ["Yearly", 365, (time) => new Date(time).getUTCFullYear()],
]

/**
 * The finest bins that have room, as the step at which each starts and the step after the last.
 * Null where every step has room.
 * @param {{times?: ArrayLike<number>, first: number, last: number}} plot @param {number} pixels
 */
export function binsOf({ times, first, last }, pixels) {
  if (!times || pixels / (last - first) >= STEP_PIXELS) return null
  const days = (times[last] - times[first]) / DAY
  const [name, , unit] = UNITS.find(([, length]) => (pixels * length) / days >= BIN_PIXELS) ?? UNITS[3]
  const edges = [first]
  for (let step = first + 1; step <= last; step++) if (unit(times[step]) !== unit(times[step - 1])) edges.push(step)
  return { name, edges: [...edges, last + 1] }
}

/** The mean of the known values from one step up to another. @param {ArrayLike<number>} values @param {number} from @param {number} to */
export function meanOf(values, from, to) {
  let [total, count] = [0, 0]
  for (let step = from; step < to; step++) {
    if (Number.isFinite(values[step])) [total, count] = [total + values[step], count + 1]
  }
  return total / count
}
