// Times are wall-clock milliseconds of the study's zone, so they are read with the UTC accessors.
export const DAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"]
const MONTHS = "January February March April May June July August September October November December".split(" ")
const [HOUR, DAY] = [3_600_000, 86_400_000]

export function formatTime(milliseconds, pattern) {
  const time = new Date(milliseconds)
  const two = (number) => String(number).padStart(2, "0")
  const month = MONTHS[time.getUTCMonth()]
  const parts = {
    a: DAYS[time.getUTCDay()],
    d: time.getUTCDate(),
    b: month?.slice(0, 3),
    B: month,
    Y: time.getUTCFullYear(),
    H: two(time.getUTCHours()),
    M: two(time.getUTCMinutes()),
  }
  return pattern.replace(/%(\w)/g, (_, code) => parts[code])
}

/** No more digits than an estimate can bear. */
export function formatValue(value) {
  if (!Number.isFinite(value)) return "–"
  return value.toFixed(Math.abs(value) >= 99.95 ? 0 : 1).replace(/^-(0\.0)$/, "$1").replace("-", "−")
}

/** A model is never certain, so neither 0% nor 100% is printed. */
export function formatChance(percent) {
  if (!Number.isFinite(percent)) return "–"
  return percent < 1 ? "<1%" : percent > 99 ? ">99%" : `${percent.toFixed(0)}%`
}

export function formatTick(value) {
  return String(Number(value.toPrecision(6))).replace("-", "−")
}

/** Round values from `low` to `high`, about `count` of them. */
export function ticks(low, high, count) {
  const least = (high - low) / count
  if (!(least > 0)) return [low]
  const decade = 10 ** Math.floor(Math.log10(least))
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= least * 0.999)
  const found = []
  for (let n = Math.ceil(low / step - 1e-9); n * step <= high + step * 1e-9; n++) found.push(n * step)
  return found
}

const hours = (n) => [n * HOUR, (t) => Math.floor(t / HOUR / n), "%H:%M"]
const days = (n) => [n * DAY, (t) => Math.floor((t / DAY + 3) / n), n < 7 ? "%a %d" : "%d %b"]
const monthOf = (t) => new Date(t).getUTCFullYear() * 12 + new Date(t).getUTCMonth()
const months = (n) => [n * 30.5 * DAY, (t) => Math.floor(monthOf(t) / n), n < 12 ? "%b" : "%Y"]
const CALENDAR = [
  ...[1, 3, 6].map(hours),
  ...[1, 2, 7, 14].map(days),
  ...[1, 2, 3, 6, 12, 24, 60, 120, 600].map(months),
]

/** Positions and labels at which a new hour, day, month or year begins; at most about `count`. */
export function timeTicks(times, first, last, count) {
  const least = (times[last] - times[first]) / Math.min(count, Math.max(last - first, 1))
  const [span, unit, pattern] = CALENDAR.find(([length]) => length >= least * 0.98) ?? CALENDAR.at(-1)
  const found = []
  let before = unit(times[first] - 1)
  for (let index = first; index <= last; index++) {
    const now = unit(times[index])
    if (now === before) continue
    before = now
    const time = times[index]
    const newDay = span < DAY && time % DAY === 0
    const newYear = pattern === "%b" && monthOf(time) % 12 === 0
    found.push([index, formatTime(time, newDay ? "%d %b" : newYear ? "%Y" : pattern)])
  }
  return found
}
