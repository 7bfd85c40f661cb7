"""A tendon's charts."""

from common.text import _
from dashboard.kit import figures
from dashboard.kit.figures import BAD, COLOURS, GOOD, GREY, Figure
from qa.prestress.ageing import Ageing
from qa.prestress.live import CurvePoint, overstress_limit
from qa.prestress.losses import Losses
from qa.prestress.tendon import Tendon

_BAND: Figure = {"fill": "toself", "fillcolor": "rgba(43,154,102,0.22)", "line": {"width": 0}, "hoverinfo": "skip"}


def elongation(tendon: Tendon, theoretical_mm: float, curve: list[CurvePoint]) -> Figure:
    """Force against elongation above, and below it the same in per cent, where the band is easier to see."""
    low, high = tendon.rules.low("elongation"), tendon.rules.high("elongation")
    full, most = tendon.jack_force_kn, overstress_limit(tendon).high or 0
    force, percent = [each.force_kn for each in curve], [each.deviation_pct for each in curve]
    edges = [theoretical_mm * (1 + each / 100) for each in (low, high)]
    band = _("{low:+g} to {high:+g} %", low=low, high=high)
    hover: Figure = {
        "customdata": [[e.force_kn, e.elongation_mm, e.deviation_mm, e.deviation_pct] for e in curve],
        "hovertemplate": "%{customdata[0]:.0f} kN, %{customdata[1]:.1f} mm<br>"
        "%{customdata[2]:+.1f} mm, %{customdata[3]:+.1f} %<extra></extra>",
        "mode": "lines+markers",
        "marker": {"size": [0] * (len(curve) - 1) + [10], "opacity": 1},
    }
    below: Figure = {"xaxis": "x2", "yaxis": "y2", "showlegend": False}
    traces = [
        figures.line(band, [0, *edges, 0], [0, full, full, 0], GOOD, **_BAND),
        figures.line(_("Theory"), [0, theoretical_mm], [0, full], GREY, dash="dot", hoverinfo="skip"),
        figures.line(_("Measured"), [each.elongation_mm for each in curve], force, COLOURS[0], **hover),
        figures.line(band, [0, full, full, 0], [low, low, high, high], GOOD, **_BAND, **below),
        figures.line(_("Measured"), force, percent, COLOURS[0], **hover, **below),
    ]
    span = [max(min([low, *percent]), -50) - 3, min(max([high, *percent]), 50) + 3]
    return figures.figure(
        traces,
        figures.axis(_("Elongation, mm"), rangemode="tozero"),
        figures.axis(_("Force, kN"), domain=[0.42, 1], range=[0, 1.08 * max([most, *force])]),
        xaxis2=figures.axis(_("Force, kN"), anchor="y2", rangemode="tozero"),
        yaxis2=figures.axis(_("From theory, %"), domain=[0, 0.27], anchor="x2", range=span),
        shapes=[figures.level(most, _("Overstress"), BAD)],
        hovermode="closest",
        height=480,
    )


def along_the_tendon(losses: Losses) -> Figure:
    x = [round(each.x_m, 2) for each in losses.profile]
    lines = {"jacking_kn": _("At full jack force"), "locked_kn": _("After lock-off"), "final_kn": _("After all losses")}
    traces = [
        figures.line(name, x, [round(getattr(each, key)) for each in losses.profile], colour)
        for (key, name), colour in zip(lines.items(), COLOURS, strict=False)
        if getattr(losses.profile[0], key) is not None
    ]
    return figures.figure(traces, figures.axis(_("From end A, m")), figures.axis(_("Force, kN")), showlegend=True)


def over_the_years(aged: Ageing) -> Figure:
    shown_years = max([5.0, *(1.5 * each.years for each in aged.readings)])
    predicted = [each.years for each in aged.prediction], [each.predicted_kn for each in aged.prediction]
    measured = [each.years for each in aged.readings], [each.measured_kn for each in aged.readings]
    traces = [
        figures.line(_("Predicted force"), *predicted, GREY, dash="dot"),
        figures.line(_("Load cell"), *measured, COLOURS[0], mode="markers", marker={"size": 8, "color": COLOURS[0]}),
    ]
    years = figures.axis(_("Years since stressing"), range=[-0.02 * shown_years, shown_years], hoverformat=".1f")
    return figures.figure(traces, years, figures.axis(_("Force, kN"), hoverformat=".0f"))
