"""The clinic floor, patient by patient. It shares no code with the Markov models, and so can check them."""

from cas_app.simulation.experiment import simulate

__all__ = ["simulate"]
