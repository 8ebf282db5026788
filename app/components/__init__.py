"""Pieces of page that more than one page uses. The pages import this package as `ui`."""

from app.components.events import Frame, clicked, go_to, on_action, refresh, refresh_header, values_by
from app.components.fields import aria, button, confirm_button, drop_box, menu, number_box, option_list, typed_number
from app.components.jobs import job_list, job_status, job_watch
from app.components.layout import columns, plot, plots, section, toolbar, with_contents
from app.components.left_over import left_over
from app.components.messages import (
    bullets,
    callout,
    download_link,
    empty_state,
    error,
    link_button,
    said,
    toast,
    warnings,
)
from app.components.results import TONES, badge, headline_figures, standing, verdict
from app.components.run_choice import RUN, no_run, run_header
from app.components.tables import GRID_OPTIONS, data_grid, grid_height, plain_table
