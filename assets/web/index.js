// In this order: the second holds patches back, and the first must run when a patch is applied.
import "./known_models.js"
import "./whole_layouts.js"

// The browser's side of each Panel component, under the name that its Python class asks for.
export { connection } from "./connection.js"
export { download } from "./widgets/download.js"
export { downloadMenu } from "./widgets/download_menu.js"
export { form } from "./widgets/form.js"
export { header } from "./widgets/header.js"
export { live } from "./widgets/live.js"
export { status } from "./widgets/status.js"
export { table } from "./widgets/table.js"
export { upload } from "./widgets/upload.js"
export { footer, layers } from "./map/bars.js"
export { search } from "./map/search.js"
export { sites } from "./map/sites.js"
export { stage } from "./map/stage.js"

// The first map does not wait for these. `_LATER` in dashboard/shell.py names their files too.
export const timeline = async (view) => (await import("./change/timeline.js")).timeline(view)
export const dropper = async (view) => (await import("./data/index.js")).dropper(view)
export const fileList = async (view) => (await import("./data/index.js")).fileList(view)
export const preview = async (view) => (await import("./widgets/preview.js")).preview(view)
export const siteTable = async (view) => (await import("./map/site_table.js")).siteTable(view)
export const still = async (view) => (await import("./map/still.js")).still(view)
