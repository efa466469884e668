"""The briefing: facts from an assessment, put into words and figures, as HTML or PDF."""
