"""Jobs, caches and the memory budget, which all browser tabs share."""
