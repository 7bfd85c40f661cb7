"""``pourwatch check``: judge a file of readings against a pour's limits."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from common.text import N_, Degrees, _, using
from pourwatch.commands._files import print_notes, reads_logger
from pourwatch.commands._output import JsonFlag, print_json, print_table

if TYPE_CHECKING:
    from ingest.files import ReadOptions
    from thermal.pour import Pour
    from thermal.watch import Assessment

_VERDICTS = {
    "ok": N_("all limits hold"),
    "breach": N_("a limit is broken"),
    "incomplete": N_("the record is incomplete"),
}


def register(app: typer.Typer) -> None:
    app.command()(check)


@reads_logger
def check(
    pour_file: Annotated[Path, typer.Argument(metavar="POUR.toml")],
    readings_file: Annotated[Path, typer.Argument(metavar="READINGS")],
    as_json: JsonFlag = False,
    *,
    options: "ReadOptions",
) -> None:
    """Find the excursions and probe faults in a file of readings."""
    from common.inputs import load_toml
    from ingest.files import pour_readings
    from thermal.pour import Pour
    from thermal.watch import evaluate

    pour = load_toml(Pour, pour_file)
    with using(timezone=pour.pour.timezone):
        readings, notes = pour_readings(readings_file, pour, options)
        print_notes(notes)
        result = evaluate(pour, readings)
        if as_json:
            print_json(result)
        else:
            _report(pour, result)
    raise typer.Exit(0 if result.verdict == "ok" else 1)


def _report(pour: "Pour", result: "Assessment") -> None:
    from common.text import local_time
    from thermal.limits import RULES, bounds_for, show
    from thermal.watch.report import FAULTS, rule_name

    print(f"{pour.title}: {_(_VERDICTS[result.verdict])} ({result.verdict})")
    if result.peak_c is not None:
        print(
            _(
                "Peak {peak} at {time} ({zone})",
                peak=Degrees(result.peak_c),
                time=result.peak_at,
                zone=pour.pour.timezone,
            )
        )
    if result.excursions:
        print_table(
            [_("Excursion"), _("From"), _("Until"), _("Worst"), _("Limit")],
            (
                [
                    rule_name(each.rule, each.station),
                    local_time(each.start),
                    local_time(each.end) if each.end else _("Still open"),
                    RULES[each.rule].degrees(each.worst),
                    RULES[each.rule].degrees(each.limit),
                ]
                for each in result.excursions
            ),
        )
    if result.sensor_faults:
        print_table(
            [_("Probe"), _("From"), _("Until")],
            (
                [
                    f"{f.sensor} {_(FAULTS[f.kind])}",
                    local_time(f.start),
                    local_time(f.end) if f.end else _("Still open"),
                ]
                for f in result.sensor_faults
            ),
        )
    limits = (
        [_(RULES[rule].title), show(rule, limit), limit.clause.cite()]
        for (rule, _side), limit in bounds_for(pour).items()
    )
    print_table([_("Rule"), _("Limit"), _("Clause")], limits)
    for remark in result.missing + result.notes:
        print(f"- {remark}")
