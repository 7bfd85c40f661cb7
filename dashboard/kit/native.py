"""Plain HTML elements that ``dash.html`` lacks, such as ``input``, so that phones use their own pickers."""

from typing import Any

from dash.development.base_component import Component


class Tag(Component):
    """Drawn by ``window.pourwatch.Tag`` in assets/00_kit.js. ``attrs`` are React's names for the attributes."""

    _namespace = "pourwatch"
    _type = "Tag"
    _children_props: list[str] = []
    _base_nodes = ["children"]

    def __init__(self, tag: str, children: Any = None, **attrs: Any) -> None:
        self._prop_names = self.available_properties = ["children", "tag", "attrs"]
        self._valid_wildcard_attributes = self.available_wildcard_properties = []
        given = {name.replace("_", "-"): value for name, value in attrs.items() if value is not None}
        super().__init__(children=children, tag=tag, attrs=given)
