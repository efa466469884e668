export { dropper } from "./dropper.js"
export { fileList } from "./files.js"
