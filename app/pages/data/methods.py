"""The Data page's list of the methods that a stock's data allow, whether or not they allow a model."""

from typing import Any

from dash import dcc, get_relative_path, html

from app.services import tools as tool_service
from app.services.workspace import Workspace
from app.store.stocks import Stock
from engine import Data, InputError
from engine.models import FEWEST_YEARS


def allowed_methods(space: Workspace, stock: Stock, data: Data) -> html.Div | None:
    try:
        allowed = tool_service.allowed(space, stock.id)
    except InputError:  # the page shows it
        return None
    if not allowed:
        return None
    groups: list[Any] = []
    for question, tools in allowed.items():
        links = [dcc.Link(tool.title, href=get_relative_path(f"/toolbox?tool={tool.name}")) for tool in tools]
        groups.append(html.Div([html.Strong(question), *links], className="stack"))
    text = "They allow a model of the stock, and also these methods, which need no fit."
    if not tool_service.allows_a_model(data):
        text = f"A model needs {FEWEST_YEARS} or more years of a survey or an index, but these methods do not."
    head = [html.H2("What these data allow"), html.P(text, className="lead")]
    return html.Div([*head, html.Div(groups, className="methods")], className="card stack")
