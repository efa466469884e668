import { h } from "../dom.js"

/** The Data tab's stylesheet, for a component's shadow root. */
export const styles = () => h("link", { rel: "stylesheet", href: new URL("data.css", import.meta.url) })
