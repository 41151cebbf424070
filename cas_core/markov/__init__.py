"""The Markov evaluators: one day, the backlog, and the two links between them."""
