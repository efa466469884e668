"""The briefing: facts from assessments, put into words and figures, as PDF, Word or HTML."""

from dashboard.reports.briefing.html import to_html
from dashboard.reports.briefing.pdf import to_pdf
from dashboard.reports.briefing.word import to_word

RENDERERS = {".pdf": to_pdf, ".docx": to_word, ".html": to_html}
