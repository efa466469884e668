// In this order: the second holds patches back, and the first must run when a patch is applied.
import "./known_models.js"
import "./whole_layouts.js"

// The browser's side of each Panel component, under the name that its Python class asks for.
export { dropper, fileList } from "./data/index.js"
export { download } from "./widgets/download.js"
export { downloadMenu } from "./widgets/download_menu.js"
export { form } from "./widgets/form.js"
export { header } from "./widgets/header.js"
export { live } from "./widgets/live.js"
export { preview } from "./widgets/preview.js"
export { status } from "./widgets/status.js"
export { table } from "./widgets/table.js"
export { footer, layers } from "./map/bars.js"
export { search } from "./map/search.js"
export { sites } from "./map/sites.js"
export { stage } from "./map/stage.js"
export { still } from "./map/still.js"
