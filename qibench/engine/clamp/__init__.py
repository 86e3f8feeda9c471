"""`K+clamp`: a pass that keeps each output within the range of the samples around its position.

Along each axis those are ⌊x − ρ⌋ + 1 to ⌊x + ρ⌋, where ρ is 1, or the step of an axis that shrinks.
The image and the output have one dtype. A NaN in the output stays, and one beside it is ignored.
"""
