"""The planner page. `Planner` holds the state and the actions; `Page` puts widgets around one."""

from cas_core.views.planner.actions import Planner
from cas_core.views.planner.page import Page

__all__ = ["Page", "Planner"]
