"""Teams that work well together.

After "Submodularity in Team Formation Problem" by Bhowmik, Borkar, Garg and Pallan. `team.compose` is the
way in; `problem` holds the objective's terms, `objective` evaluates them, `search` and `annealing` maximise.
"""
