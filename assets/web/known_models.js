// BokehJS 3.9 takes the models that the server adds to a live page for ones that the server has yet
// to be told about. So the first message from a tab that was built late would carry its whole model,
// which cannot be serialised, and would be lost. What came from the server is not new to it.
const { prototype } = Bokeh.require("document").Document
const apply = prototype.apply_json_patch

prototype.apply_json_patch = function (...patch) {
  const unsent = new Set(this._new_models)
  try {
    return apply.apply(this, patch)
  } finally {
    this._new_models = unsent
  }
}
