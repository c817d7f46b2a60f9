"""The policies, and the dispatcher that turns a policy into one vehicle's trip.

Each family of policies has a module that holds both its class and its score. `priorities` is the
one place that picks a score by a policy's kind. In the exact models the scores become actions by
the paper's Algorithm 1 (`assignment`). In simulation the `dispatcher` uses them, and it reads only
what has happened so far: the `view` and the `board`.
"""
