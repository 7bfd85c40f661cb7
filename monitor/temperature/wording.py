"""The alerts that excursions and probe faults become: what happened, and what to do about it."""

from common.text import N_, Text
from monitor.alerts import Draft
from standards import Limit
from thermal.limits import RULES, bound, show
from thermal.pour import Pour
from thermal.series import moment
from thermal.watch.episodes import Episode
from thermal.watch.report import FAULTS, rule_name
from thermal.watch.screening import Fault

ADVICE = {
    "core_surface": N_(
        "Put the cover back or add a layer, and close gaps at edges and corners. Keep cold water off the surface."
    ),
    "surface_air": N_("Keep the cover and forms on, and shield the surface from wind and rain."),
    "peak": N_(
        "Tell the designer. Run the cooling pipes if there are any. Do not strip the cover to shed heat: "
        "that widens the differential."
    ),
    "rise": N_("Tell the designer, and plan for slow cooling. Review the binder content before the next pour."),
    "cooling_rate": N_("Add insulation, and cut back any cooling water."),
    "placing_temp": N_("Call the plant about the temperature of the mix, and measure each load before it is placed."),
    "winter_minimum": N_("Add insulation or heat the enclosure now. Edges and corners freeze first."),
}
FAULT_ADVICE = N_(
    "Check the probe, its lead and its gateway. Until it is mended, read the point by hand or set a backup. "
    "If it is lost, exclude it."
)


def _of_pour(pour: Pour) -> dict:
    about = pour.pour
    return {"pour": about.id, "project": about.project, "link": f"/pours/{about.id}", "timezone": about.timezone}


def of_episode(pour: Pour, episode: Episode, limit: Limit) -> Draft:
    rule, worst = episode.rule, round(episode.worst, 3)
    values = {"pour": pour.title, "rule": rule_name(rule, episode.station)}
    if episode.kind == "breach":
        title = Text("{pour}: {rule} is beyond its limit", **values)
    else:
        title = Text("{pour}: {rule} is near its limit", **values)
    return Draft(
        kind=episode.kind,
        rule=rule,
        subject=episode.station or "",
        start=moment(episode.start_s),
        end=None if episode.end_s is None else moment(episode.end_s),
        title=title,
        detail=Text(
            "Worst {worst} at {time}; the limit is {limit}",
            worst=RULES[rule].degrees(worst),
            time=moment(episode.worst_s),
            limit=show(rule, limit),
        ),
        advice=Text(ADVICE[rule]),
        worst=worst,
        limit=bound(limit),
        unit=limit.unit,
        clause=limit.clause,
        quiet=pour.ended_at is not None,
        **_of_pour(pour),
    )


def of_fault(pour: Pour, fault: Fault) -> Draft:
    return Draft(
        kind="fault",
        rule=fault.kind,
        subject=fault.sensor,
        start=moment(fault.start_s),
        end=None if fault.end_s is None else moment(fault.end_s),
        title=Text(
            "{pour}: probe {sensor} {fault}", pour=pour.title, sensor=fault.sensor, fault=Text(FAULTS[fault.kind])
        ),
        advice=Text(FAULT_ADVICE),
        quiet=pour.ended_at is not None,
        **_of_pour(pour),
    )
