import { fill, h } from "../dom.js"
import { progress } from "../widgets/status.js"
import { styles } from "./styles.js"
import { leftOver, unsent } from "./unsent.js"

const PIECE_BYTES = 1_000_000
const ERRORS_SHOWN = 5

/** The files in a dropped file or folder, as [path, file], less the hidden ones. */
async function filesIn(entry) {
  if (entry.name.startsWith(".")) return []
  if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((ok, no) => entry.file(ok, no))]]
  const [reader, found] = [entry.createReader(), []]
  for (;;) {
    const batch = await new Promise((ok, no) => reader.readEntries(ok, no))
    if (!batch.length) return found
    for (const child of batch) found.push(...(await filesIn(child)))
  }
}

async function dropped(transfer) {
  // The browser empties the transfer at the first await.
  const items = [...transfer.items].filter((item) => item.kind === "file")
  const taken = items.map((item) => [item.webkitGetAsEntry(), item.getAsFile()])
  const lists = await Promise.all(taken.map(([entry, file]) => (entry ? filesIn(entry) : [[file.name, file]])))
  return lists.flat()
}

export function dropper({ model }) {
  let answer
  let cancelled = false
  let queue = Promise.resolve()
  const [status, show] = progress(() => (cancelled = true))
  model.on("msg:custom", (reply) => answer?.(reply))

  async function ask(message) {
    const { error } = await new Promise((resolve) => {
      answer = resolve
      model.send_msg(message)
    })
    if (error) throw new Error(error)
  }

  async function sendOne(name, file, advance) {
    await ask({ name, size: file.size })
    let at = 0
    do {
      if (cancelled) return false
      const piece = await file.slice(at, at + PIECE_BYTES).arrayBuffer().catch(() => {
        throw new Error(`${name}: the browser could not read it. Close it in other programs and try again.`)
      })
      await ask({ piece })
      advance(piece.byteLength)
      at += PIECE_BYTES
    } while (at < file.size)
    return true
  }

  async function send(files) {
    const total = files.reduce((sum, [, file]) => sum + file.size, 1)
    const errors = files.length ? [] : ["There were no files in that."]
    let [sent, stored] = [0, 0]
    cancelled = false
    for (const [index, [name, file]] of files.entries()) {
      if (cancelled) break
      const label = `Sending file ${index + 1} of ${files.length}`
      const advance = (bytes) => show({ running: true, label, done: (sent += bytes) / total })
      advance(0)
      try {
        if (await sendOne(name, file, advance)) stored += 1
      } catch (error) {
        errors.push(error.message)
      }
      unsent.delete(files[index])
    }
    for (const named of files) unsent.delete(named)
    await ask({ stored })
    const more = errors.length - ERRORS_SHOWN
    show({ error: [...errors.slice(0, ERRORS_SHOWN), ...(more > 0 ? [`And ${more} more.`] : [])].join("\n") })
  }

  const enqueue = (files) => {
    Promise.resolve(files).then((all) => all.forEach((named) => unsent.add(named)), () => null)
    queue = queue.then(() => files).then(send).catch((error) => show({ error: error.message }))
  }
  leftOver().then(({ files, lost }) => {
    const named = lost.slice(0, ERRORS_SHOWN).join(", ") + (lost.length > ERRORS_SHOWN ? " and more" : "")
    if (files.length) enqueue(files)
    else if (lost.length) show({ error: `The page was left before these had arrived: ${named}. Drop them again.` })
  })
  const input = h("input", { type: "file", multiple: true, hidden: true })
  input.onchange = () => {
    enqueue([...input.files].map((file) => [file.name, file]))
    input.value = ""
  }
  const hover = (over) => (event) => {
    event.preventDefault()
    zone.classList.toggle("over", over)
    if (event.type === "drop") enqueue(dropped(event.dataTransfer))
  }
  const zone = h(
    "button.ak-drop",
    { onclick: () => input.click(), ondragover: hover(true), ondragleave: hover(false), ondrop: hover(false) },
    h("strong", {}, "Drop files here, or browse"),
    h("span", {}, "Measurements, stations and CORINE, just as you downloaded them. Folders and archives too."),
  )
  const element = h("div")
  fill(element, styles(), zone, input, status)
  return element
}
