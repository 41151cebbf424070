"""`python -m cas_app.studies RESULTS TABLE`: the step of `make tables` that stores a batch's results."""

import sys

from cas_app.studies.instances import keep

if __name__ == "__main__":
    keep(*sys.argv[1:])
