"""The numbers that steer annealing. A pair is a range, drawn from evenly on a log scale."""

# Temperatures, in units of one free gate's share of the log score.
FRESH_HEAT = (2.0, 8.0)  # Melts any start.
REHEAT = (0.4, 4.0)  # From a nudge to a partial melt.
POLISHING_HEAT = (0.3, 1.5)  # Must not undo what simmering found.
COOLER = (0.25, 1.0)  # Times any of those. Where many gates hardly matter, a unit is too large.
FREEZING = (6.0, 1.5)  # From and to, not a range. Tied schedules freeze in between.
UNTIED_FREEZING = (3.0, 0.3)  # Likewise. Untied ones freeze later, and gate by gate.
SLOW_FREEZING = (6.0, 0.8)  # From and to. A slow score can afford no moves outside these.
HANDOVER_HEAT = 0.6  # From a stand-in to the score itself. By then the schedule has frozen.
COLD = 0.2  # Where a cooling run ends, or at a quarter of its heat if that is lower.

# A cooling run's seconds for each free gate. An erratic decoder is best served by many candidates.
RUN_SECONDS, ERRATIC_RUN_SECONDS = (0.004, 0.1), (0.002, 0.02)
CHEAP_CUTOFF = 5  # Each step of the cutoff above this doubles a run's time.
DENSE_RUN_SHARE = 4.0  # Heavy checks on a code of low distance make very many light sets.
OPERATOR_RUN_SHARE = 0.2  # The pool score is cheap and rough, so many short runs serve it best.
SLOW_RUN_SHARE = 5.0  # With Y faults, each of its moves costs some 25 times as much.
STRETCH = 1.5  # Runs grow this much longer with each generation that finds nothing better.
MOST_RUNS = 128  # Of one chain in one generation.
LOW_CUTOFFS_SHARE = 0.4  # Of a fresh run: lower cutoffs are cheap, and clear the worst sets.
STAND_IN_SHARE = 0.85  # Of any run, where the next cutoff down guides as well.

# Choices of a run's symmetry and horizon.
FIRST_FRESH_BOOST = 6.0  # The first generation has no parent worth much.
IMITATION_ODDS = 0.5  # That a run from scratch takes a group and a strategy that have done well.
SAME_HORIZON_ODDS = 0.35  # That it takes a good schedule's depth and period.
INTERLEAVED_ODDS = 0.45  # Some codes want each, and nothing tells beforehand.
UNTYING_ODDS = 0.4  # That a reheat gives up some of its parent's symmetry.
DEPTH_CHANGES = (-1, 0, 0, 1)  # From a parent's, in lockstep.
PERIOD_CHANGES = (-1, 0, 0, 0, 0, 0, 0, 1)  # A step more seldom pays where waiting is noisy.
LEAST_PERIOD_ODDS = 0.6  # Longer periods are easier, so they lead early and must not take over.
SHALLOWER_ODDS = 0.15  # Where depth costs nothing, fewer layers still win a tie.
AT_CAP_ODDS = 0.6  # Short of a cap, aim for it at once. Else one step fewer is progress too.
SPARE_STEPS = 2  # Enough room for gates to move freely.
STEPS_A_STRIDE = 30  # In longer rounds than this, one step more or less is too small a change.
DRIFT_ODDS = 0.4  # That an untied run has up to a period more of depth.
SHALLOW_ENDS_ODDS = 0.85  # The rest may find that checks which run apart make up for their depth.
SPREAD_ODDS = 0.25  # That pooled checks start one by one, where they could start in classes.
START_CONFLICTS = 3000  # For the SAT solver, which has many other frames to try.
FIT_CONFLICTS = 10_000  # For the SAT solver, in each of the first few generations.

# Flags. Most of a search that they have not helped goes to circuits without them.
FLAG_ODDS, FLAG_ODDS_ONCE_GOOD = 0.15, 0.6  # That a run from scratch has any.
SECOND_FLAG_ODDS = 0.2
FLAG_MOVES = {"add": 0.5, "move": 0.25, "remove": 0.25}
FLAG_KINDS = {"own": 0.5, "shared": 0.15, "mutual": 0.35}
ONE_LINK_ODDS = 0.5
LEAST_BLAME = 0.2  # Of the most blamed check's.
FLAG_PLACING_HEAT, FLAG_PLACING_MOVES = (0.4, 0.1), 40  # From and to, and for each free gate.
DRAFT_SETTLING_SHARE = 0.1  # Of the usual. A long repair would lose the orders anyway.
FLAG_MOVES_A_RUN = 8  # Each gets a short cooling, since the best order changes with the flags.

# A stalled search surveys the groups with at least a share of the largest order. Its runs are short
# (in seconds for each free gate), so even most of the runs take under half of the time.
SURVEY_STRATEGY, SURVEY_ODDS, SURVEY_SECONDS, SURVEYED_ORDER_SHARE = (
    "near_freezing",
    0.85,
    0.015,
    0.5,
)

# Where quick trials rank schedules, quenches give them variety. Near threshold, the best circuit
# may have nearly twice the best score.
QUENCH_MOVES = (4.0, 120.0)  # For each free gate.
FEW_GATES, UNCOOLED_ODDS = 8, 0.5  # So few reach their best score in a move or two.
QUENCH_SHARE = 1 / 3  # Of the time for annealing.
QUENCHED_WITHIN, KEPT_OF_QUENCHES = 2.0, 64

KEPT_A_CHAIN = 16  # Enough for variety, and little to send.
SCREENED_WITHIN = 1.5  # Of the best score. Decoding all single faults is not free.
