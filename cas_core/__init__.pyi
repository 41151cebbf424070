from .backtesting import backtest as backtest
from .clinic import Clinic as Clinic
from .dated.forecasting import forecast as forecast
from .dated.planning import plan_calendar as plan_calendar
from .errors import InputError as InputError
from .errors import NoPlanError as NoPlanError
from .examples import locate as locate
from .files.clinic_file import load_clinic as load_clinic
from .files.clinic_file import save_clinic as save_clinic
from .files.schedule_file import load_schedule as load_schedule
from .files.schedule_file import load_typed_schedule as load_typed_schedule
from .fitting import fit as fit
from .markov.evaluation import evaluate as evaluate
from .result import Plan as Plan
from .search.planning import plan as plan
from .simulation import simulate as simulate
from .views.calendar.results import save_calendar as save_calendar
from .views.results import save_plan as save_plan

__version__: str
