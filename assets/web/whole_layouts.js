// BokehJS 3.9 leaves a layout half built while it waits for one of the children. A resize then
// measures a plot that has no layout yet, and throws. A change from the server is missed, or draws
// a child twice. So a layout takes its new children all at once, and the server's changes wait.
const { build_views } = Bokeh.require("core/build_views")
const { Document } = Bokeh.require("document")
const { LayoutDOMView } = Bokeh.require("models/layouts/layout_dom")

const apply = Document.prototype.apply_json_patch
const lastBuild = new WeakMap()
const waiting = []
let building = 0

async function build(layout) {
  const views = new Map(layout._child_views)
  const { created, removed } = await build_views(views, layout.child_models, { parent: layout })
  layout._child_views = views
  for (const view of removed) layout._resize_observer.unobserve(view.el)
  for (const view of created) layout._resize_observer.observe(view.el, { box: "border-box" })
  return created
}

function applyWaiting() {
  while (building === 0 && waiting.length > 0) waiting.shift()()
}

LayoutDOMView.prototype.build_child_views = async function () {
  const next = Promise.allSettled([lastBuild.get(this)]).then(() => build(this))
  lastBuild.set(this, next)
  building += 1
  try {
    return await next
  } finally {
    building -= 1
    // In a later task, because the caller has yet to draw the children.
    if (building === 0) setTimeout(applyWaiting)
  }
}

/** Call back once no layout is half built. */
export function whenBuilt(callback) {
  waiting.push(callback)
  setTimeout(applyWaiting)
}

Document.prototype.apply_json_patch = function (...patch) {
  waiting.push(() => apply.apply(this, patch))
  applyWaiting()
}

// A layout that aligns plots computes its children, but skips all below a grandchild that aligns
// plots too. A still map among nested charts would then stay blank.
LayoutDOMView.prototype._propagate_layout = function () {
  for (const child of this.layoutable_views) {
    if (child.layout == null) child._compute_layout()
    else child._propagate_layout()
  }
}
