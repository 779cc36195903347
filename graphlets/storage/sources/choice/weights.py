"""The points by which pairs of columns are compared as the ends of an edge, and why.

The scale: columns that draw on one set of nodes earn about 7, and a rival must lead by about 2.
"""

# What binds a pair.
KINSHIP = 4  # Times the kinship, from 0 to 1. Shared values are the best sign of shared nodes.
RULE = 3  # At most, for a rule that chance would break. Any more would outvote the kinship.
NO_REPEATED_ROW = 2  # Both columns repeat often and their pairs never do, as in a simple graph.
SOME_LOOPS = -1  # Graphs seldom have self-loops, and unrelated small numbers often coincide.
MOSTLY_LOOPS = -3  # One column is nearly a copy of the other.
UNLIKE_SHAPES = -1  # Numbers beside words can be ends only in a bipartite graph.

# What is wrong with one column. Only its worst flaw counts.
UNFIT = 4  # Fractions and dates are no ids.
TIME = 3
TIME_BESIDE_TIME = 1.25  # Ids near 2000, or near 10^9, put both ends in the range of a clock.
COPIED = 3  # The same value stands in a third column, as the layer of both ends does.
FEW_VALUES = 3.5  # At most: a point for each halving of the variety that the other columns have.
FEW_NUMBERS_SHARE = 0.4  # Of that, for 25 or more integers, which may well be a smaller side.
ROW_NUMBERS = 3  # It rises and never repeats.
NEVER_REPEATS = 1  # So do the leaves of a tree, which makes it a weak sign.
TALLY = 1.5  # Mostly 0 or 1, as counts are. But so is a column with a hub.
NOTABLE_FLAW, GRAVE_FLAW = 1, 2  # The first is named in a refusal; the second bars a winner.

# The lead that a rival needs over the pair that names or custom favour.
LEAD = 2  # Less is within what the sampling alone can cause.
LEAD_OVER_USUAL_PLACE = 2  # More, where the named pair is in order and stands no later.
LEAD_FROM_BEHIND = 2.5  # More, where the rival stands in the place of attributes.

# Thresholds.
AKIN = 0.3  # The least kinship of two columns that draw on one set of nodes.
SOME_OVERLAP = 0.2  # Below it, the columns meet too seldom for their rows to show any rule.
CLOSE_KIN = 0.5  # With a hundred nodes, the first rows then bear out a pair's names.
PROOF = 6  # Self-loops that chance would give. That none of them occurs has odds of 1 in 400.
ORDERED_ROW = 0.1  # Of such a self-loop, for each row, where all rows put the lower id first.
MINGLED = 0.7  # The most kinship from a common range alone: any two small counts have one.
