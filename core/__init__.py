"""Tools that every other folder uses, and that know nothing of scenarios.

They include the errors, the writing of files, progress reports, random numbers, and the compiling
of kernels, which are the inner loops of the simulator and the exact models.
"""
