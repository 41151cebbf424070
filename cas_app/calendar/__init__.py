"""Real dates instead of a cycle: from today's waiting list, through holidays and closures, day by day."""
