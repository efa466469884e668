"""Briefings, exports, wording and colour scales. Imports no Panel."""
