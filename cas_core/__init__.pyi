from cas_app.calendar.forecasting import forecast as forecast
from cas_app.calendar.planning import plan_calendar as plan_calendar
from cas_app.examples import locate as locate
from cas_app.files.clinic_file import load_clinic as load_clinic
from cas_app.files.clinic_file import save_clinic as save_clinic
from cas_app.files.plan_file import load_plan as load_plan
from cas_app.files.schedule_file import load_blueprint as load_blueprint
from cas_app.files.schedule_file import load_schedule as load_schedule
from cas_app.files.schedule_file import load_typed_schedule as load_typed_schedule
from cas_app.fitting import fit as fit
from cas_app.replay import backtest as backtest
from cas_app.reports.calendar.results import save_calendar as save_calendar
from cas_app.reports.results import save_plan as save_plan
from cas_app.reports.review import save_review as save_review
from cas_app.review import review as review
from cas_app.simulation import simulate as simulate
from cas_core.errors import InputError as InputError
from cas_core.errors import NoPlanError as NoPlanError
from cas_core.model.blueprint import Blueprint as Blueprint
from cas_core.model.clinic import Clinic as Clinic
from cas_core.model.plan import Plan as Plan
from cas_core.search.planning import evaluate as evaluate
from cas_core.search.planning import plan as plan

__version__: str
