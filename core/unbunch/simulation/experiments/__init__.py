"""Plans compared, tuned and placed on the same simulated mornings. Times are in minutes.

A morning depends only on the seed and its number, so differences are taken morning by morning.
Mornings that choose a plan must never judge it. Tasks may run in spawned processes, so their
functions and arguments must pickle.
"""
