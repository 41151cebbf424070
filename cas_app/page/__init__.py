"""The planner page. `Planner` holds the state and the actions; `Page` puts widgets around one."""

from cas_app.page.actions import Planner
from cas_app.page.page import Page

__all__ = ["Page", "Planner"]
