"""Teams chosen by past scores.

After "On the Team Selection Problem" by Vojnović and Yun. Each person's next score is taken to be one of
their past ones, independently of the others'. `selection.select` is the way in.
"""
