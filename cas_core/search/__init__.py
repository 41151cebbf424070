"""Finding schedules: the thesis's methods, and `best`."""
