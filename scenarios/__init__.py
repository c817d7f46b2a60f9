"""The Scenario type, its readers, random instances and the bundled examples."""
