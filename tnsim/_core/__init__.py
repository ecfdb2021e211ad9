"""What everything else stands on: errors, checks, parameters and the objective."""
