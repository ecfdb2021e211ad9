"""Approximate an expectation by passing messages over the histories of qubits.

=============  =====================================================================================
`graph`        defines steps, turns, couplings, edges and histories. Read it first.
`conversion`   reads a lowered circuit as such a graph, with the noise that `channels` admits.
`tables`       holds the graph's numbers, with `turns`. `gates` makes small tensors of them.
`regions`      describes the small parts that are contracted exactly, and the cones within them.
`formulas`     has the sums over histories, and `nodes` the order in which a region is contracted.
`passing`      plans one sweep of messages, and `bundles` their products at a qubit of any degree.
`corrections`  plans what short loops add to that. `cycles` and `pairs` find the loops.
`planning`     decides how many loops to correct.
`dense`        runs the plan with messages in full, and `compressed` runs them at a limited bond.
`choice`       picks one of those two, and `forecast` tells its cost without planning it.
`errors`       estimates what is still left out.
`objective`    is `tnsim.approximate`, and `plan` its printable account.
=============  =====================================================================================
"""
