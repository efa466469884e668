// The browser's side of each Panel component, under the name that its Python class asks for.
export { download } from "./widgets/download.js"
export { form } from "./widgets/form.js"
export { header } from "./widgets/header.js"
export { live } from "./widgets/live.js"
export { status } from "./widgets/status.js"
export { table } from "./widgets/table.js"
