"""The ways from a lowered circuit to an objective, each in a folder, and the choice among them.

==============  ====================================================================================
`route`         says what a route is, `limits` what it may use, and `plan` what it reports.
`cones`         is exact for shallow circuits. `quimb` contracts the same cones with cotengra.
`state_vector`  is exact for few qubits.
`choice`        picks one of those, and `alternatives` tells a refused user what else would work.
`compile`       is `tnsim.compile`, and `objective` has the class that it returns.
`k_local`       approximates by cutting the cones short, and `messages` by belief propagation.
==============  ====================================================================================
"""
