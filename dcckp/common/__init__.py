"""What every other folder uses: checks on single values, and messages to the user."""
