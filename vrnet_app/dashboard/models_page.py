"""The Models page: how the shipped networks compare, from their stored measurements."""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from vrnet_app.dashboard import widgets as w
from vrnet_app.dashboard.accuracy_plots import distributions, model_plots, table_html, volume_plots
from vrnet_app.training.accuracy import shipped_accuracy

_INTRODUCTION = """<h2>The networks, on cells that they never saw</h2>
<p class="quiet">Errors are relative Frobenius errors against the exact solver. φ is the error as a
share of the gap between the bounds. The next three columns count predictions that no material could
have. The last is the worst-direction error of E at the 90th percentile. {}</p>"""
_STUDIES = {
    "2D": (
        "paper",
        "the paper's cells",
        "The paper's networks were trained here for 30 core-minutes each, far less than for the "
        "published figures, and know only the default phases.",
    ),
    "3D": (
        "volumes",
        "32³ volumes",
        "The published figures rest on 1.18 million labels at 192³, and ours on 10,000 at 32³. Our "
        "volumes are smaller and many are stretched, so they lie further from their isotropic "
        "projection, which no network on isotropic descriptors can beat. φ is huge for a network "
        "that misses the bounds where they nearly meet.",
    ),
}


class _Study(pn.viewable.Viewer):
    """The networks of one dimension."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name, self._records = name, shipped_accuracy(int(name[0]))
        self._choice = _switch(list(self._records))
        self._plots = pn.Column(sizing_mode="stretch_width")
        self._choice.param.watch(self._draw, "value")
        self._draw()

    def _draw(self, *events: Any) -> None:
        plots = model_plots if self._name == "2D" else volume_plots
        self._plots.objects = plots(self._records[self._choice.value])

    def __panel__(self) -> pn.Column:
        test_set, cells, remark = _STUDIES[self._name]
        table = w.markup(table_html(self._records), sizing_mode=None)
        return pn.Column(
            w.markup(_INTRODUCTION.format(remark)),
            w.row(table, distributions(self._records, test_set, f"Error distributions on {cells}")),
            w.heading(f"One network on {cells}"),
            self._choice,
            self._plots,
            sizing_mode="stretch_width",
        )


def _switch(options: list[str]) -> pmui.RadioButtonGroup:
    return pmui.RadioButtonGroup(
        options=options, value=options[0], size="small", margin=(6, 4), width=140 * len(options)
    )


class ModelsPage(pn.viewable.Viewer):
    def __panel__(self) -> pn.Column:
        switch = _switch([f"{name} networks" for name in _STUDIES])
        page = pn.Column(
            switch,
            _Study("2D"),
            sizing_mode="stretch_both",
            styles={"overflow": "hidden auto", "padding": "8px 16px"},
        )
        switch.param.watch(lambda event: page.__setitem__(1, _Study(event.new[:2])), "value")
        return page
