"""The course: nine lessons in operations research, and the means to hand them out and grade them.

A student's notebook uses `Lesson`, which gives it its numbers and checks its answers. The text of
the lessons is in `casevac.notebooks`.
"""

from .lesson import Lesson, Verdict

__all__ = ["Lesson", "Verdict"]
