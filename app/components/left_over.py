"""The warning that a stock's optional tables are older than its survey or its landings."""

from typing import Any

from dash import ALL, Input, html

from app.components.events import clicked, on_action, refresh
from app.components.messages import callout
from app.services.session import workspace
from app.store.stocks import Stock

_WHAT = {"catch_lengths": "catch lengths", "indices": "indices"}


def left_over(stock: Stock) -> html.Div | None:
    if not stock.left_over:
        return None
    tables = " and ".join(f"the {_WHAT[kind]} in {stock.uploads[kind].files[0][0]}" for kind in stock.left_over)
    text = (
        f"You have replaced the survey or the landings, but {tables} are from before, and will still be fitted. "
        "If they are another stock's, replace or remove them on the Data page. "
    )
    return callout("warning", text, html.Button("They belong here", id={"left_over": stock.id}, className="quiet"))


@on_action(Input({"left_over": ALL}, "n_clicks"))
def keep(_: Any) -> None:
    if button := clicked():
        workspace().keep_left_over(button["left_over"])
        refresh()
