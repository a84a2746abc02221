"""The Models page: how the shipped networks compare, from their stored measurements."""

from html import escape
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import panel as pn
import panel_material_ui as pmui

from vrnet_app.dashboard import widgets as w
from vrnet_app.files.palette import BOUNDS, COMPARISON, EXACT, PREDICTED, TARGET
from vrnet_app.mechanics.distances import relative_error
from vrnet_app.mechanics.notation import component_names
from vrnet_app.mechanics.phases import Phases
from vrnet_app.mechanics.summary import descending_eigenvalues, envelopes
from vrnet_app.training.accuracy import QUANTILES, comparison_table, shipped_accuracy

_LINES = (
    (PREDICTED, "solid"),
    (EXACT, "dashed"),
    (TARGET, "dashdot"),
    (COMPARISON, "solid"),
    (BOUNDS, "dotted"),
)
_INTRODUCTION = """<h2>The networks, on cells that they never saw</h2>
<p class="quiet">Errors are relative Frobenius errors against the exact solver. φ is the error as a
share of the gap between the bounds. The next three columns count predictions that no material could
have. The last is the worst-direction error of E(θ) at the 90th percentile. The paper's networks
were trained here for 30 core-minutes each, far less than for the published figures, and know only
the default phases.</p>"""


def table_html(records: dict[str, Any]) -> str:
    header, *rows = comparison_table(records)
    body = "".join(
        f'<tr class="{"published" * (row[1] == "as published")}">'
        + "".join(f"<td>{escape(x)}</td>" for x in row)
        + "</tr>"
        for row in rows
    )
    return (
        '<table class="figures"><tr>'
        + "".join(f"<th>{escape(x)}</th>" for x in header)
        + f"</tr>{body}</table>"
    )


def _styled(
    plot: Any, title: str, x: str, y: str, height: int = 270, **options: Any
) -> pn.pane.HoloViews:
    plot = plot.opts(
        title=title,
        xlabel=x,
        ylabel=y,
        responsive=True,
        height=height,
        toolbar=None,
        active_tools=[],
        show_grid=True,
        backend_opts={"plot.output_backend": "canvas"},
        shared_axes=False,
        fontsize={"title": 10, "labels": 9, "legend": 8},
        backend="bokeh",
        **options,
    )
    return pn.pane.HoloViews(
        plot, sizing_mode="stretch_width", linked_axes=False, backend="bokeh", margin=6
    )


def _dots(x: Any, y: Any, colour: str, label: str = "") -> Any:
    return hv.Scatter((x, y), label=label).opts(color=colour, size=3, alpha=0.55, backend="bokeh")


def _line(x: Any, y: Any, colour: str, dash: str = "solid", label: str = "") -> Any:
    return hv.Curve((x, y), label=label).opts(
        color=colour, line_dash=dash, line_width=2, backend="bokeh"
    )


def distributions(records: dict[str, Any]) -> pn.pane.HoloViews:
    curves = [
        _line(
            np.maximum(record["sets"]["paper"]["quantiles"], 1e-3),
            100 * QUANTILES,
            *style,
            label=name,
        )
        for (name, record), style in zip(records.items(), _LINES, strict=False)
    ]
    return _styled(
        hv.Overlay(curves),
        "Error distributions on the paper's cells",
        "error in %",
        "share of cells below, in %",
        320,
        logx=True,
        xlim=(0.005, 500),
        legend_position="top_left",
    )


def model_plots(record: dict[str, Any]) -> list[Any]:
    """One model on the paper's cells."""
    figures = record["sets"]["paper"]
    c0, exact, predicted = (
        np.array(figures["sample"][key]) for key in ("c0", "exact", "predicted")
    )
    parity = []
    for i, j in zip(*np.triu_indices(3), strict=True):
        ends = [exact[:, i, j].min(), exact[:, i, j].max()]
        plot = _line(ends, ends, BOUNDS) * _dots(exact[:, i, j], predicted[:, i, j], PREDICTED)
        title = f"{component_names()[i][j]}, R² = {figures['r2'][i][j]:.5f}"
        parity.append(_styled(plot, title, "exact, Mandel, in MPa", "predicted", 220, xticks=3))
    grid = np.linspace(0, 1, 400)
    limits, spectra = envelopes(Phases(), grid), []
    for k in range(3):
        band = hv.Area(
            (grid, limits["reuss"][:, k], limits["voigt"][:, k]),
            vdims=["y", "y2"],
            label="Voigt-Reuss",
        )
        dots = [
            _dots(c0, descending_eigenvalues(C)[:, k].clip(min=0.11), colour, name)
            for C, colour, name in ((exact, EXACT, "exact"), (predicted, PREDICTED, "predicted"))
        ]
        plot = hv.Overlay(
            [band.opts(color=BOUNDS, alpha=0.25, line_alpha=0, backend="bokeh"), *dots]
        )
        spectra.append(
            _styled(
                plot,
                f"λ{k + 1} within the bounds",
                "c0",
                f"λ{k + 1} in MPa",
                logy=True,
                ylim=(0.1, 3000),
                show_legend=k == 0,
                legend_position="bottom_right",
            )
        )
    errors, edges = 100 * relative_error(predicted, exact).clip(min=1e-5), np.linspace(0, 1, 11)
    bins = [(c0 >= low) & (c0 < low + 0.1) for low in edges[:-1]]
    trends = [
        _line(edges[:-1] + 0.05, [f(errors[rows]) for rows in bins], EXACT, dash, f.__name__)
        for f, dash in ((np.median, "solid"), (np.mean, "dashed"))
    ]
    by_fraction = _styled(
        hv.Overlay([_dots(c0, errors, PREDICTED), *trends]),
        "Error over volume fraction",
        "c0",
        "error in %",
        logy=True,
        ylim=(1e-3, 1e3),
        legend_position="top_right",
    )
    minutes, history = [0.0], []
    for stage in record["record"]["stages"]:
        minutes += [minutes[-1] + entry["minutes"] for entry in stage["history"]]
        history += stage["history"]
    losses = [
        _line(minutes[1:], [entry[name] for entry in history], colour, label=name)
        for name, colour in (("training", PREDICTED), ("validation", EXACT))
    ]
    learning = _styled(
        hv.Overlay(losses), "Loss during training", "core-minutes", "the head's loss", logy=True
    )
    return [w.row(*parity), w.row(*spectra), w.row(by_fraction, learning)]


class ModelsPage(pn.viewable.Viewer):
    def __init__(self) -> None:
        super().__init__()
        self._records = shipped_accuracy()
        self._choice = pmui.RadioButtonGroup(
            options=list(self._records),
            value=next(iter(self._records)),
            size="small",
            margin=(6, 4),
        )
        self._plots = pn.Column(sizing_mode="stretch_width")
        self._choice.param.watch(self._draw, "value")
        self._draw()

    def _draw(self, *events: Any) -> None:
        self._plots.objects = model_plots(self._records[self._choice.value])

    def __panel__(self) -> pn.Column:
        top = w.row(
            w.markup(table_html(self._records), sizing_mode=None), distributions(self._records)
        )
        content = pn.Column(
            w.markup(_INTRODUCTION),
            top,
            w.heading("One network on the paper's cells"),
            self._choice,
            self._plots,
            sizing_mode="stretch_width",
        )
        return pn.Column(
            content,
            sizing_mode="stretch_both",
            styles={"overflow": "hidden auto", "padding": "8px 16px"},
        )
