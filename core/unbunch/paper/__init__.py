"""The experiments of Chen, Adida and Lin, rebuilt beside their published results.

`paper_study` runs each of `exhibits`. Stops and buses are numbered from 1, as in the paper. Most
exhibits hold only a group of m buses, so their figures are not comparable with `compare`'s.
Verdicts are computed; the "likely reasons" are fixed text, to be reread if the simulator changes.
"""
