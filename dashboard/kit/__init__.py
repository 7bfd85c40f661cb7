"""What pages are built from. docs/development.md shows how."""

from dashboard.kit import fields, figures, ui
from dashboard.kit.forms import Done, Form, action, button, form
from dashboard.kit.live import chart, graph, live, live_chart, region
from dashboard.kit.registry import callback, page, pour_tab
from dashboard.kit.request import Request, Site

__all__ = [
    "Done", "Form", "Request", "Site", "action", "button", "callback", "chart", "fields", "figures", "form", "graph",
    "live",
    "live_chart", "page", "pour_tab", "region", "ui",
]  # fmt: skip
