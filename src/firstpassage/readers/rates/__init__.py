"""Tables of cumulative default rates.

`layouts` finds them, `read` interprets one, and `omissions` checks that no row of it was missed.
"""
