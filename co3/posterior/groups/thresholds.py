"""Every threshold on which a finding about groups rests, each with its reason.

Limits that only bound time or memory stay beside the code that they bound.
"""

# How many groups there are

# Reports of more types than this are rare, and their smallest are seldom stable.
MOST_GROUPS = 10
# The separation, in standard deviations, below which two groups shade into each other. Halves of a
# bell curve stand 2.7 deviations apart, of an even spread 3.5, and of a U shape 4.1.
GAP = 5.0
# A gap this wide decides the number. It is above GAP, so that a faint valley does not.
CLEAR_GAP = 7.0
# A group is worth reporting with this share of the items, as is usual for latent classes.
SIZEABLE = 0.05
# A smaller one is too, if it lies so far out that it holds this share of the variation.
WEIGHTY = 0.1
# One question alone is a group if it is SIZEABLE in its section and its profile lies this far from
# all others, as a squared distance: that of a question with 50% of yes from one with 80%. So a
# question that is worded the other way round is not pooled with its opposites.
FAR = 0.1
# Added to the next number's gain in explained variation, so that two tiny gains make no elbow.
TRIFLING_GAIN = 0.01
# More than MOST_GROUPS are tried if the draws hold at most so many clusters, and hardly differ: the
# mean profiles then keep this share of the drawn profiles' variation.
MOST_SHARP_CLUSTERS, SHARP = 30, 0.95
# Variances below this are rounding errors: squared distances run up to 2.
NEGLIGIBLE = 1e-12

# Who is in which

# Odds below this are dropped, so that a unanimous group's share is exactly 1.
FAINT_ODDS = 1e-3
# Up to so many answers, an absentee's gaps count at even odds. Beyond, the answers need no help,
# and the odds on the gaps fall with the square of their number.
FEW_ANSWERS = 5
# The certainty from which a member counts as firmly placed: the usual bar for latent classes.
SURE = 0.8

# When the groups have settled

# Two independent runs differ by 1 / sqrt(2) of what the halves of one do, so halves that agree at
# this ARI promise 0.94 between seeds, and leave room for luck before 0.9.
LEAST_ROW_ARI = 0.92
# Columns are often few, and their groups only arrange the questions.
LEAST_COLUMN_ARI = 0.75
# So many of the items changing groups bring the ARI down to about 0.9.
MOST_MOVED = 0.025
# Room for luck in their number, in standard deviations, which one run in ten exceeds.
LUCK = 1.3
# Halves this close in every probability can disagree only on toss-ups, which no run will settle.
SAME_PROBABILITY = 0.1
# Divisions whose shares of explained variation differ by less than this fit about equally well.
NEAR_TIE = 0.01
# With fewer draws of each chain, two halves say too little to vouch for the groups.
FEWEST_DRAWS = 10

# What is said of the groups

# From this ARI on, two partitions differ by a few members, and count as the same groups.
SAME_GROUPS = 0.9
# Dividing questions with this share of the widest spread count as equals, so that a list of them
# can vary its subjects at little loss.
NEAR_EQUAL = 0.6
# Two questions are not pooled if their groups' means correlate below this: nearer to -1 than 0.
OPPOSED = -0.5
# Two groups differ "mainly" in how strongly they answer if the distance from the middle keeps this
# part of their difference, and the side less than the rest: twice as much, that is.
STYLE_PART = 2 / 3
# Their shares of answers at the ends must then differ by so much, to be worth a sentence.
STYLE_GAP = 0.1
# The map is a horseshoe if a parabola in its first axis explains this share of the second. Any
# three blobs lie on a parabola, so it must also explain some of the second within three groups.
HORSESHOE, HORSESHOE_WITHIN = 0.6, 0.2

# Notes on a continuum. These are prior standard deviations, in units of the note's own.

# A note can hardly change by more than its own deviation over one deviation of the profiles.
SLOPE_SCALE = 1.0
# What the smooth trend misses within a group shrinks with the group's width. So a group's step has
# this scale divided by the number of groups.
STEP_SCALE = 1.0
