"""The cones as quimb networks on cotengra trees, with the arrays of any of four libraries.

It computes what `_routes/cones` does, from the same shapes and rows, but cotengra contracts them.
`planning` finds and slices each tree, `batches` contracts it, and `backends` makes the arrays.
"""
