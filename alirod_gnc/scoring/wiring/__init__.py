"""Naming the mistake in a plug-in's wiring, from its first messages, the truth and the contract.

A check accuses only when messages are far from right and one known slip explains several of them closely. Noise, bias
and outliers fit no such slip, so an imperfect plug-in is left alone. Navigation never hears of any of this.
"""
