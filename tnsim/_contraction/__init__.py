"""Contract tensor networks: search for trees, slice them and run them. It knows no circuit.

The modules follow the way of a network. Each defines the words that stand beside it here.

=============  ===========================================================  ======================
`network`      says which tensors share which indices.                      index, leg, gate
`trees`        describes an order of contraction and counts its cost.       tree, node, step, path
`search`       finds a cheap tree, by `elimination` and then `annealing`.   move, round
`slicing`      fixes indices until the tree fits the memory and the cache.  slice
`stretches`    orders the slices so that many nodes need not run again.     stretch, steady
`routines`     lowers the tree to a table that says where everything lies.  routine, pick, archive
`schedule`     cuts the work on many networks into pieces for threads.      row, job, task
`kernel`       runs the pieces, and calls `steps` to contract two nodes.    item, slope
`blocks`       cuts a step that outgrows the cache into smaller ones.       block
`program`      runs all of them, on threads or on an executor's workers.    shipment
=============  ===========================================================  ======================

The search also draws on `minimum_fill` and `greedy`, and `path_cache` keeps its results on disk.
`tape` shares the search, and runs networks that have open indices and feed one another.
`open_networks` and `path_optimizer` lend the search to cotengra, quimb and opt_einsum.
`dataflow` needs no search: it records small formulas, and runs each on many arguments.
"""
