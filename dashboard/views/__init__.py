"""The tabs, in order. Each is imported and built when it is first shown."""

TABS = {
    "Map": "dashboard.views.map:MapTab",
    "Compliance": "dashboard.views.compliance:ComplianceTab",
    "Validation": "dashboard.views.validation:ValidationTab",
    "Model": "dashboard.views.model:ModelTab",
    "Data": "dashboard.views.data:DataTab",
    "Briefing": "dashboard.views.briefing:BriefingTab",
}
