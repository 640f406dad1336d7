"""Planning for a day that will not go to plan.

A search plans the expected day with margins. Each plan is rehearsed on thousands of days at once,
which tunes the margins, and the engine chooses among the best.
"""
