"""What a policy is worth: the exact MDP evaluators and the simulator."""
