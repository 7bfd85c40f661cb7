"""The pages, tabs and callbacks that the modules of ``dashboard.pages`` declare, each with the role it needs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from common.text import N_
from monitor.actors import Role

View = TypeVar("View", bound=Callable[..., Any])

SECTIONS = {
    "pours": N_("Pours"),
    "alerts": N_("Alerts"),
    "quality": N_("Quality"),
    "planning": N_("Planning"),
    "prestress": N_("Prestress"),
    "data": N_("Data"),
    "reports": N_("Reports"),
    "settings": N_("Settings"),
}


@dataclass(frozen=True)
class PageEntry:
    rule: str
    title: str
    section: str
    menu: int | None
    role: Role
    view: Callable[..., Any]


@dataclass(frozen=True)
class Entry:
    role: Role
    view: Callable[..., Any]
    title: str = ""
    order: int = 0


pages: list[PageEntry] = []
pour_tabs: dict[str, Entry] = {}
regions: dict[str, Entry] = {}
charts: dict[str, Entry] = {}
actions: dict[str, Entry] = {}
callbacks: list[tuple[Entry, tuple[Any, ...], dict[str, Any]]] = []


def register(table: dict[str, Entry], name: str, role: Role, title: str = "", order: int = 0) -> Callable[[View], View]:
    def add(view: View) -> View:
        if name in table:
            raise ValueError(f"{name} is registered twice")
        table[name] = Entry(role, view, title, order)
        return view

    return add


def page(
    rule: str, title: str, section: str, *, menu: int | None = None, role: Role = Role.VIEWER
) -> Callable[[View], View]:
    """``view(request, **path_values)`` for a Werkzeug rule. ``menu`` gives it a place in its section's menu."""

    def add(view: View) -> View:
        pages.append(PageEntry(rule, title, section, menu, role, view))
        return view

    return add


def pour_tab(name: str, title: str, order: int, role: Role = Role.VIEWER) -> Callable[[View], View]:
    """``view(request, pour)`` at /pours/{pour}/{name}, in the pour's time zone."""
    return register(pour_tabs, name, role, title, order)


def callback(role: Role, *dependencies: Any, **options: Any) -> Callable[[View], View]:
    """An ordinary Dash callback whose view gets the ``Request`` first."""

    def add(view: View) -> View:
        callbacks.append((Entry(role, view), dependencies, options))
        return view

    return add
