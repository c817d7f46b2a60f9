"""HiGHS, IPOPT and Algorithm 2."""
