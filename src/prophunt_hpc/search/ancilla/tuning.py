"""The numbers that steer the annealing of ancilla schedules.

A range is a pair, which is drawn from evenly on a log scale. A ramp is a pair too: a run cools from
its first value to its second. Odds are the probability of what they name.
"""

# Temperatures are in units of one free gate's share of the log score.
FRESH_HEAT = (2.0, 8.0)  # This range melts any start.
REHEAT = (0.4, 4.0)  # This range goes from a nudge to a partial melt.
POLISHING_HEAT = (0.3, 1.5)  # This range must not undo what a long hold near freezing found.
COOLER = (0.25, 1.0)  # This range scales those, as a unit is too large where many gates are idle.
FREEZING = (6.0, 1.5)  # Tied schedules freeze on this ramp.
UNTIED_FREEZING = (3.0, 0.3)  # Untied ones freeze later, and gate by gate.
SLOW_FREEZING = (6.0, 0.8)  # A slow score can afford no moves outside this ramp.
COLD = 0.2  # A cooling run ends here, or at a quarter of its heat if that is lower.

# A run has these seconds for each free gate. An erratic decoder is best served by many short runs.
RUN_SECONDS, ERRATIC_RUN_SECONDS = (0.004, 0.1), (0.002, 0.02)
CHEAP_CUTOFF = 5  # Each step of the cutoff above this doubles a run's time.
DENSE_RUN_SHARE = 4.0  # Heavy checks on a code of low distance make very many light sets.
OPERATOR_RUN_SHARE = 0.2  # The operator score is cheap and rough, so short runs serve it best.
SLOW_RUN_SHARE = 5.0  # A slow score needs longer.
STRETCH = 1.5  # Runs grow this much longer with each generation that finds nothing better.
LOW_CUTOFFS_SHARE = 0.4  # A fresh run begins on lower cutoffs, which clear the worst sets cheaply.

# These choose a run's symmetry and horizon.
FIRST_FRESH_BOOST = 6.0  # The first generation has no parent worth much.
IMITATION_ODDS, IMITATED_GROUPS = 0.5, 5  # A fresh run takes a group and strategy that did well.
SAME_HORIZON_ODDS = 0.35  # A fresh run takes a good schedule's depth and period.
INTERLEAVED_ODDS = 0.45  # Some codes want their checks interleaved, and nothing tells beforehand.
UNTYING_ODDS = 0.4  # A reheat gives up some of its parent's symmetry.
DEPTH_CHANGES = (-1, 0, 0, 1)  # In lockstep, one of these is added to a parent's depth.
PERIOD_CHANGES = (-1, 0, 0, 0, 0, 0, 0, 1)  # A step more seldom pays where waiting is noisy.
LEAST_PERIOD_ODDS = 0.6  # Longer periods are easier, so they lead early and must not take over.
SHALLOWER_ODDS = 0.15  # Where depth costs nothing, fewer layers still win a tie.
AT_CAP_ODDS = 0.6  # A run aims for an unmet cap at once. Else one step fewer is progress too.
SPARE_STEPS = 2  # This is enough room for gates to move freely.
STEPS_A_STRIDE = 30  # In longer rounds than this, one step more or less is too small a change.
DRIFT_ODDS = 0.4  # An untied run has up to a period more of depth.
SHALLOW_ENDS_ODDS = 0.85  # The other runs may find that checks which run apart are worth the depth.
SPREAD_ODDS = 0.25  # Pooled checks start one by one, where they could start in classes.
START_CONFLICTS = 3000  # The SAT solver gives up soon on a start, as there are other horizons.
FIT_CONFLICTS = 10_000  # It gets so many more to fit a result, in each of the first generations.

# Until flags have helped, most of a search goes to circuits without them.
FLAG_ODDS, FLAG_ODDS_ONCE_GOOD = 0.15, 0.6  # A run from scratch has flags.
SECOND_FLAG_ODDS = 0.2
FLAG_MOVES = {"add": 0.5, "move": 0.25, "remove": 0.25}
FLAG_KINDS = {"own": 0.5, "shared": 0.15, "mutual": 0.35}
ONE_LINK_ODDS = 0.5
LEAST_BLAME = 0.2  # Every check counts as having this share of the most blamed one's blame.
FLAG_PLACING_HEAT, FLAG_PLACING_MOVES = (0.4, 0.1), 40  # A ramp has so many moves a free gate.
DRAFT_SETTLING_SHARE = 0.1  # A draft gets a short repair, since a long one would lose its orders.
FLAG_MOVES_A_RUN = 8  # Each gets a short cooling, since the best order changes with the flags.
