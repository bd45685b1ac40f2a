"""Works out the planned starts of a `sequence`."""

from batchproof.grammar.sequence.timetable import with_earliest_starts

__all__ = ["with_earliest_starts"]
