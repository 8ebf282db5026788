from dataclasses import replace

import dash_mantine_components as dmc
import pandas as pd

from app.pages.diagnostics.fits import _plots, fit_section


def test_a_dozen_indices_are_chosen_from_a_menu_and_shown_one_at_a_time(shrimp_run):
    def menus(run):
        found = [part for part in fit_section(run)._traverse() if isinstance(part, dmc.Select)]
        return [[option["label"] for option in menu.data] for menu in found]

    assert menus(shrimp_run) == [["All"], ["Survey lengths"]]
    labels = {f"index-{number}": f"Index ({number})" for number in range(12)}
    rows = shrimp_run.fitted[shrimp_run.fitted["source"] == "landings"]
    run = replace(
        shrimp_run,
        fitted=pd.concat([shrimp_run.fitted, *(rows.assign(source=name) for name in labels)]),
        labels=shrimp_run.labels | labels,
        units=shrimp_run.units | dict.fromkeys(labels, "numbers"),
    )
    assert menus(run)[0][-12:] == list(labels.values())
    fit, residuals = (card.children[1].figure for card in _plots(run, "index-7")[0].children)
    assert fit["layout"]["yaxis"]["title"]["text"] == "Index (7) (numbers)"
    assert [trace["name"] for trace in residuals["data"]] == ["Index (7)"]
