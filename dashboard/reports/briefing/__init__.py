"""The briefing: facts from an assessment, put into words and figures, as HTML or PDF."""

from dashboard.reports.briefing.html import to_html
from dashboard.reports.briefing.pdf import to_pdf

RENDERERS = {".pdf": to_pdf, ".html": to_html}
