"""All that people see: the dashboard, the briefing and the commands."""
