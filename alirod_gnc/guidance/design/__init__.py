"""Offline design of the excitation sequence.

"The paper" is Xie, Romagnoli, Bucchioni and Bemporad, "Active Learning-Based Input Design for Angle-Only Initial
Relative Orbit Determination". There are M initial states and N burns u. Burn k follows sighting k.
"""
