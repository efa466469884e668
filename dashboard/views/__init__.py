"""The tabs, in order. Each is imported and built when it is first shown."""

TABS = {
    "Map": "dashboard.views.map:MapTab",
    "Compliance": "dashboard.views.compliance:ComplianceTab",
    "Change": "dashboard.views.change:ChangeTab",
    "Validation": "dashboard.views.validation:ValidationTab",
    "Model": "dashboard.views.model:ModelTab",
    "Data": "dashboard.views.data:DataTab",
    "Briefing": "dashboard.views.briefing:BriefingTab",
}
#: Each tab's page of the manual. The Model tab's is the chosen method's own, if it has one.
MANUAL_PAGES = {
    "Map": "how-to/map",
    "Compliance": "how-to/compliance",
    "Change": "how-to/change",
    "Validation": "how-to/validation",
    "Model": "methods/kriging",
    "Data": "how-to/data-tab",
    "Briefing": "how-to/briefing",
}
