"""The route that contracts each term's light cone.

===============  ===================================================================================
`extract`        cuts the cones out of the ket, in the order of `ordering`, as `records`.
`bundles`        sums the rim of a cone in closed form, with `spokes` and `coherences`.
`doubling`       closes a cone with its mirror image, which makes it a network.
`shapes`         groups the cones by their wiring, and finds those that are equal.
`planning`       finds and slices a tree for each shape. `outlook` foresees where that is in vain.
`rows`           multiplies the cones of each term, and `route` puts it all together.
`quimb_network`  is `tnsim.cone_network`.
===============  ===================================================================================
"""
