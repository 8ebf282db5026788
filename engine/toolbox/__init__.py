"""Stand-alone methods. Each module declares one tool, from which its page and its command are made."""
