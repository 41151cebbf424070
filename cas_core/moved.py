"""Released names under `cas_core` whose code lives elsewhere. Nothing here is imported until it is used."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

NAMES = {
    "backtest": "cas_app.replay",
    "fit": "cas_app.fitting",
    "forecast": "cas_app.calendar.forecasting",
    "load_blueprint": "cas_app.files.schedule_file",
    "load_clinic": "cas_app.files.clinic_file",
    "load_plan": "cas_app.files.plan_file",
    "load_schedule": "cas_app.files.schedule_file",
    "load_typed_schedule": "cas_app.files.schedule_file",
    "locate": "cas_app.examples",
    "plan_calendar": "cas_app.calendar.planning",
    "review": "cas_app.review",
    "save_calendar": "cas_app.reports.calendar.results",
    "save_clinic": "cas_app.files.clinic_file",
    "save_plan": "cas_app.reports.results",
    "save_review": "cas_app.reports.review",
    "simulate": "cas_app.simulation",
}
"""What `cas_core` exports from `cas_app`, by the module that has it."""

MODULES = {
    "cas_core.views.planner": "cas_app.page",
    "cas_core.views": "cas_app.reports",
    "cas_core.dated": "cas_app.calendar",
    "cas_core.batch": "cas_app.batch",
    "cas_core.cli": "cas_app.cli",
    "cas_core.fitting": "cas_app.fitting",
    "cas_core.studies": "cas_app.studies",
}
"""Packages that can be imported under a second name, with all that is in them. The first match counts."""


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        for old, new in MODULES.items():
            if f"{name}.".startswith(f"{old}.") and find_spec(home := new + name.removeprefix(old)):
                return ModuleSpec(name, self, origin=home)
        return None

    def exec_module(self, module: ModuleType) -> None:
        """Both names then stand for one module, so that its classes and its state exist once."""
        assert module.__spec__ and module.__spec__.origin
        sys.modules[module.__name__] = import_module(module.__spec__.origin)


sys.meta_path.insert(0, _Forwarder())
