"""The clinic file's optional `calendar:` section: today's waiting list, and the dates ahead."""

from cas_core.model.calendar.section import MAX_WEEKS, Calendar, Change, Period

__all__ = ["MAX_WEEKS", "Calendar", "Change", "Period"]
