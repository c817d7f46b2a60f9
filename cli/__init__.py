"""The casevac command: one thin module for each subcommand."""
