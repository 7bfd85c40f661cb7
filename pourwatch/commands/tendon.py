"""``pourwatch tendon``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from common.text import _
from pourwatch.commands._output import JsonFlag, print_findings, print_json, print_table

if TYPE_CHECKING:
    from qa.prestress.file import TendonReport


def register(app: typer.Typer) -> None:
    app.command()(tendon)


def tendon(
    file: Annotated[Path, typer.Argument(metavar="TENDON.toml", help="The tendon, and any readings.")],
    as_json: JsonFlag = False,
) -> None:
    """Calculate a tendon's elongation, losses and stressing card, and judge its readings."""
    from common.inputs import load_toml
    from qa.prestress.file import TendonFile, assess_tendon
    from qa.prestress.rules import VERDICTS

    report = assess_tendon(load_toml(TendonFile, file))
    if as_json:
        print_json(report)
    else:
        print(_("Tendon {id}: {verdict}", id=report.id, verdict=_(VERDICTS[report.verdict])))
        _print_elongation(report)
        print_findings([*report.findings, *report.site_findings])
        if report.not_recorded:
            print(_("Not in the file, so not judged: {items}", items=report.not_recorded))
        _print_losses(report)
        _print_card(report)
        if report.friction_fit:
            print(_("Friction tests: {result}", result=report.friction_fit.note))
    raise typer.Exit(0 if report.verdict == "ok" else 1)


def _figure(value: float | None, digits: int = 1) -> str:
    return "–" if value is None else f"{value:.{digits}f}"


def _print_elongation(report: "TendonReport") -> None:
    print(_("Theoretical elongation: {elongation:.1f} mm", elongation=report.theoretical_mm))
    if len(report.theoretical_by_end_mm) == 2:
        a, b = report.theoretical_by_end_mm.values()
        still = report.fixed_point_m
        print(_("End A {a:.1f} mm, end B {b:.1f} mm; the point {x:.2f} m from A does not move", a=a, b=b, x=still))
    for each in report.ends:
        print(
            _(
                "End {end}: {above:.1f} above the first stage + {below:.1f} below it − {jack:.1f} in the jack",
                end=each.end or "A+B",
                above=each.above_first_mm,
                below=each.below_first_mm,
                jack=each.in_jack_mm,
            )
        )
    if report.measured_mm is not None:
        print(
            _(
                "Measured elongation: {measured:.1f} mm ({difference:+.1f} mm, {percent:+.1f} %)",
                measured=report.measured_mm,
                difference=report.deviation_mm,
                percent=report.deviation_pct,
            )
        )


def _print_losses(report: "TendonReport") -> None:
    losses = report.losses
    rows: list[list[object]] = [[e.title, _figure(e.mean_mpa), e.clause.cite(), e.note] for e in losses.items]
    rows += [[_("Total loss"), _figure(losses.total_mpa)], [_("Effective stress"), _figure(losses.effective_mpa)]]
    print_table([_("Loss of prestress"), _("Mean, MPa"), _("Clause"), _("Note")], rows)
    if losses.draw_in_reaches_far_end:
        print(_("Draw-in lowers the force along the whole tendon"))
    elif losses.draw_in_reach_m:
        print(_("Draw-in reaches {reach} m from the anchor", reach=[_figure(each) for each in losses.draw_in_reach_m]))


def _print_card(report: "TendonReport") -> None:
    from qa.prestress.card import card_table

    print_table(*card_table(report.card))
