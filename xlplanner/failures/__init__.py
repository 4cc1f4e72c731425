"""The failure law, and fitting it to a history of work orders."""
