"""After go-live: does a plan still hold, and what is the smallest change that mends it?"""

from cas_app.review.result import Review
from cas_app.review.reviewing import review

__all__ = ["Review", "review"]
