"""The frame of a pour's page: its heading, its state and the tabs that the subjects add."""

from common.errors import NotFound
from common.text import N_, Text, _, using
from dashboard.kit import Request, live, page, region, registry, ui
from dashboard.pages.overview import last_reading, state_badge
from monitor import pours
from monitor.temperature import status

ELEMENTS = {"raft": N_("Raft"), "slab": N_("Slab"), "wall": N_("Wall"), "block": N_("Block")}


@region("pour.heading")
def heading(request: Request, pour_id: str) -> ui.Content:
    pour = pours.get(request.connection, pour_id)
    about, overview = pour.pour, status.overview(request.connection, pour)
    parts = [
        f"{_(ELEMENTS[about.element])} {about.thickness_m:g} m",
        _("planned for {time}", time=about.placed_at) if about.planned else _("placed {time}", time=about.placed_at),
        about.timezone,
        last_reading(overview),
    ]
    return [
        ui.heading(pour.title, state_badge(overview.state), under=" · ".join(parts)),
        overview.stale
        and ui.notice("unknown", _("New readings have not been judged yet. The figures here may be out of date.")),
    ]


@page("/pours/<pour_id>", N_("Pours"), "pours")
@page("/pours/<pour_id>/<tab>", N_("Pours"), "pours")
def pour_page(request: Request, pour_id: str, tab: str = "watch") -> ui.Content:
    pour = pours.get(request.connection, pour_id)
    if tab not in registry.pour_tabs:
        raise NotFound(Text("There is no such page."))
    request.actor.require(registry.pour_tabs[tab].role)
    allowed = sorted(
        ((n, e) for n, e in registry.pour_tabs.items() if request.can(e.role)), key=lambda pair: pair[1].order
    )
    with using(timezone=pour.pour.timezone):
        return ui.nodes(
            [
                live(request, "pour.heading", 3, pour_id=pour.id),
                ui.tabs((_(entry.title), ui.url("pours", pour.id, name), name == tab) for name, entry in allowed),
                registry.pour_tabs[tab].view(request, pour),
            ]
        )
