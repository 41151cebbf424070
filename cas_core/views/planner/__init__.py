"""The planner page. `Planner` holds the state and the actions; `Page` puts widgets around one."""

from cas_core.views.planner.page import Page
from cas_core.views.planner.state import Planner

__all__ = ["Page", "Planner"]
