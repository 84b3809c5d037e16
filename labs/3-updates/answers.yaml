# The policy that you would run, as you would give it to --updates and --hold-down.
version: 1
updates: exact
hold_down: 0
