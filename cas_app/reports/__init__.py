"""What people look at: plots, the output files and the planner page."""
