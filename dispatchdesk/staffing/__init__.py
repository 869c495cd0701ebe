"""Answers a firm's two questions of money: which duties to run, and what to promise a customer.

`rosters` finds weekly rosters. `quotes` says what new and present customers can be promised. Both
judge a `schedule` with an `appraisal` on the estimator, and choose duties by a `late_table`.
"""
