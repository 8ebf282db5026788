"""A closed-loop trial of the catch rules, on stocks drawn from a run."""
