from functools import partial

import numpy as np
from helpers import PARAMS

import cas_core as cas
from cas_core.markov.links import Evaluator
from cas_core.search import scoreboard
from cas_core.search.best.leaders import Verdict, follow_leaders, nearby


def test_a_long_cycle_changes_many_days_in_a_step():
    wanted = np.random.default_rng(0).integers(3, 8, 40)

    def judge(cycle):
        return Verdict(max(wanted.sum() - sum(cycle), 0), float(((cycle - wanted) ** 2).sum()))

    verdicts = follow_leaders((5,) * 40, partial(nearby, judge=judge), judge, width=1, most=1200)
    assert next(iter(verdicts)) == tuple(wanted)


def test_a_search_that_forgets_scores_finds_the_same_plan(monkeypatch):
    clinic = cas.load_clinic(PARAMS / "ct_stand_in.yaml").replace(margin=0.05)
    usual = cas.plan(clinic)
    monkeypatch.setattr(scoreboard, "_MOST_NUMBERS", 3000)
    forgetful = cas.plan(clinic)
    assert (forgetful.blueprint, forgetful.notes) == (usual.blueprint, usual.notes)

    board = scoreboard.Scoreboard(Evaluator(clinic, "exact"))
    for slot in range(20):
        board.score(cas.Blueprint([*usual.blueprint.order[:4], [*usual.blueprint.order[4], 14 + slot]]))
    assert 0 < len(board.scores) < 10
