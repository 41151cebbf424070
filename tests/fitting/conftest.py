import pytest
from fitting.log_samples import HOURS

import cas_core as cas


@pytest.fixture
def fit_lines(tmp_path):
    """Write lines as a log, and fit it for weekdays from 08:00 to 17:00."""

    def write_and_fit(header, lines, **options):
        (tmp_path / "log.csv").write_text("\n".join([header, *lines]), encoding="utf-8")
        return cas.fit(tmp_path / "log.csv", **HOURS | options)

    return write_and_fit
