"""Plans turned into priorities, and priorities into actions by Algorithm 1."""
